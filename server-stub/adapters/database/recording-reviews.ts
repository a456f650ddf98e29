import { Recording } from '../../../shared/contract/archive.ts';
import type { Database } from './database.ts';
import { liveSql } from './partitions.ts';

/** What a check of one stored file needs to know. */
export interface CheckedRecording {
  rowid: number;
  id: string;
  end: number;
  state: Recording['state'];
  damage: string | null;
  checkedAt: number;
}

const checkedColumns = 'rowid, id, end_at AS end, state, damage, checked_at AS checkedAt';
/** An exercise is no evidence, and no officer sees its recordings. */
const isEvidence = `${liveSql('group_id')}`;

/** The recordings that an evidence officer has to look at: those that are damaged, and those whose protection is not known. */
export class RecordingReviews {
  constructor(private readonly db: Database) {}

  get waiting(): { unreviewed: number; damaged: number } {
    const count = (condition: string): number =>
      this.db.get<{ count: number }>(`SELECT count(*) AS count FROM recordings WHERE ${condition} AND ${isEvidence}`)
        ?.count ?? 0;
    return { unreviewed: count('unreviewed'), damaged: count('damage IS NOT NULL AND NOT damage_seen') };
  }

  unreviewed(): string[] {
    return this.db.all<{ id: string }>('SELECT id FROM recordings WHERE unreviewed').map(({ id }) => id);
  }

  ask(id: string): void {
    this.db.run(`UPDATE recordings SET unreviewed = 1 WHERE id = ? AND ${isEvidence}`, id);
  }

  askForAll(): number {
    return this.db.run(`UPDATE recordings SET unreviewed = 1 WHERE ${isEvidence}`);
  }

  markReviewed(id: string): void {
    this.db.run('UPDATE recordings SET unreviewed = 0 WHERE id = ?', id);
  }

  markDamageSeen(id: string): void {
    this.db.run('UPDATE recordings SET damage_seen = 1 WHERE id = ? AND damage IS NOT NULL', id);
  }

  /** Other damage than before has to be seen anew. */
  setDamage(id: string, damage: string | undefined): void {
    this.db.run('UPDATE recordings SET damage = ?, damage_seen = 0 WHERE id = ?', damage ?? null, id);
  }

  markChecked(id: string, at: number): void {
    this.db.run('UPDATE recordings SET checked_at = ? WHERE id = ?', at, id);
  }

  /** A page of the catalogue, in the order in which it was filled. */
  after(rowid: number, limit: number): CheckedRecording[] {
    return this.db.all(`SELECT ${checkedColumns} FROM recordings WHERE rowid > ? ORDER BY rowid LIMIT ?`, rowid, limit);
  }

  *all(): Generator<CheckedRecording> {
    let page = this.after(0, 1000);
    while (page.length > 0) {
      yield* page;
      page = this.after(page.at(-1)?.rowid ?? Infinity, 1000);
    }
  }
}
