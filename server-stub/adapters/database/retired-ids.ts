import type { Database } from './database.ts';

type Kind = 'user' | 'group';

/** When each ID was last given up. What dates from before then belonged to someone else. */
export class RetiredIds {
  constructor(private readonly db: Database) {}

  /** 0 if it never was. */
  at(kind: Kind, id: string): number {
    return this.db.get<{ at: number }>('SELECT at FROM retired_ids WHERE kind = ? AND id = ?', kind, id)?.at ?? 0;
  }

  /** Whether whoever had the ID at that time has not given it up since. */
  unchangedSince(kind: Kind, id: string, time: number): boolean {
    return this.at(kind, id) <= time;
  }

  retire(kind: Kind, id: string, at = Date.now()): void {
    this.db.run('INSERT INTO retired_ids VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET at = max(at, ?3)', kind, id, at);
  }
}
