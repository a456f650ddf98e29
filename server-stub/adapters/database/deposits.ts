import type { Database } from './database.ts';

/** What devices have sent to the archive: enough to know a repeat, and to count against a quota. */
export class DepositList {
  constructor(private readonly db: Database) {}

  add(recording: string, user: string | null, hash: string, bytes: number): void {
    this.db.run('INSERT INTO deposits VALUES (?, ?, ?, ?)', recording, user, hash, bytes);
  }

  /** The newest recording that was made of these very bytes. */
  withHash(hash: string): string | undefined {
    const sql = 'SELECT recording_id AS id FROM deposits WHERE hash = ? ORDER BY rowid DESC';
    return this.db.get<{ id: string }>(sql, hash)?.id;
  }

  /** What is under legal hold is the agency's, and does not count. */
  bytesOf(user: string): number {
    const sql =
      'SELECT total(bytes) AS bytes FROM deposits JOIN recordings ON id = recording_id WHERE user_id = ? AND NOT hold';
    return this.db.get<{ bytes: number }>(sql, user)?.bytes ?? 0;
  }

  largestOf(user: string): number {
    return (
      this.db.get<{ bytes: number | null }>('SELECT max(bytes) AS bytes FROM deposits WHERE user_id = ?', user)
        ?.bytes ?? 0
    );
  }
}
