import { z } from 'zod';
import { ScenarioShape } from '../../../shared/contract/scenario.ts';
import { Score } from '../../../shared/contract/training.ts';
import type { Database } from './database.ts';
import { liveSql } from './partitions.ts';

const Run = z.object({
  scenarioId: z.string(),
  /** As it was then, so that a later edit changes no score. */
  scenario: ScenarioShape,
  seed: z.number(),
  trainer: z.string(),
  trainerName: z.string(),
  createdAt: z.number(),
  /** Its entries in the audit log lie between these. The last is there once it has ended. */
  firstEntry: z.number(),
  lastEntry: z.number().optional(),
  seats: z.array(
    z.object({ trainee: z.string(), name: z.string(), notes: z.string().default(''), score: Score.optional() }),
  ),
});
export type Run = z.output<typeof Run> & { id: number };

const runOf = ({ id, run }: { id: number; run: string }): Run => ({ ...Run.parse(JSON.parse(run)), id });

/** Trainers' scenarios, as YAML, and the runs. What happened in a run is in the audit log. */
export class Training {
  constructor(private readonly db: Database) {}

  scenarios(): { id: string; yaml: string }[] {
    return this.db.all('SELECT id, yaml FROM scenarios ORDER BY id');
  }

  scenario(id: string): { yaml: string; author: string } | undefined {
    return this.db.get('SELECT yaml, author FROM scenarios WHERE id = ?', id);
  }

  saveScenario(id: string, yaml: string, author: string): void {
    this.db.run('INSERT OR REPLACE INTO scenarios (id, yaml, author) VALUES (?, ?, ?)', id, yaml, author);
  }

  disownScenarios(author: string): void {
    this.db.run("UPDATE scenarios SET author = '' WHERE author = ?", author);
  }

  removeScenario(id: string): void {
    this.db.run('DELETE FROM scenarios WHERE id = ?', id);
  }

  addRun(run: Omit<Run, 'id'>): Run {
    const added = this.db.get<{ id: number }>('INSERT INTO runs (run) VALUES (?) RETURNING id', JSON.stringify(run));
    return { ...run, id: added?.id ?? 0 };
  }

  saveRun({ id, ...run }: Run): void {
    this.db.run('UPDATE runs SET run = ? WHERE id = ?', JSON.stringify(run), id);
  }

  run(id: number): Run | undefined {
    return this.db.all<{ id: number; run: string }>('SELECT id, run FROM runs WHERE id = ?', id).map(runOf)[0];
  }

  /** Newest first, and without their scenarios. With a trainee, only theirs. */
  runs(limit: number, trainee = ''): (Omit<Run, 'scenario'> & { name: string })[] {
    return this.db
      .all<{ id: number; name: string; run: string }>(
        `SELECT id, run ->> '$.scenario.name' AS name, json_remove(run, '$.scenario') AS run FROM runs
         WHERE ?2 = '' OR EXISTS (SELECT 1 FROM json_each(runs.run, '$.seats') WHERE value ->> 'trainee' = ?2)
         ORDER BY id DESC LIMIT ?1`,
        limit,
        trainee,
      )
      .map(({ id, name, run }) => ({ ...Run.omit({ scenario: true }).parse(JSON.parse(run)), id, name }));
  }

  unfinishedRuns(): Run[] {
    return this.db
      .all<{ id: number; run: string }>("SELECT id, run FROM runs WHERE run ->> 'lastEntry' IS NULL")
      .map(runOf);
  }

  /** After a restore, the log and the archive can hold the numbers of runs that the backup never saw. */
  skipUsedRunNumbers(): void {
    const { used = 0 } =
      this.db.get<{ used?: number }>(
        `SELECT coalesce(max(CAST(substr(id, 10) AS INTEGER)), 0) AS used FROM (
           SELECT group_id AS id FROM recordings WHERE (NOT ${liveSql('group_id')})
           UNION ALL SELECT target FROM audit WHERE (NOT ${liveSql('target')}))`,
      ) ?? {};
    if (used === 0 || this.run(used)) return;
    // SQLite never gives out a number at or below one that it has stored.
    this.db.run("INSERT INTO runs (id, run) VALUES (?, '')", used);
    this.removeRun(used);
  }

  removeRun(id: number): void {
    this.db.run('DELETE FROM runs WHERE id = ?', id);
  }
}
