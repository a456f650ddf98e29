import { Emergency } from '../../../shared/contract/emergency.ts';
import type { Database } from './database.ts';

/** The emergencies still open, one per user and group. They outlive a restart; the audit log has their history. */
export class EmergencyList {
  constructor(private readonly db: Database) {}

  find(id: number): Emergency | undefined {
    return this.where('id = ?', id)[0];
  }

  of(group: string, user: string): Emergency | undefined {
    return this.where('group_id = ? AND user_id = ?', group, user)[0];
  }

  raisedBy(user: string): Emergency[] {
    return this.where('user_id = ?', user);
  }

  in(group: string): Emergency[] {
    return this.where('group_id = ?', group);
  }

  /** No ID is used twice. */
  get nextId(): number {
    return (this.db.get<{ seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'emergencies'")?.seq ?? 0) + 1;
  }

  /** It replaces the user's earlier one in that group. One that is acknowledged and cancelled is over. */
  save({ id, ...emergency }: Emergency): void {
    if (emergency.acknowledgedBy && emergency.cancelledBy) {
      this.db.run('DELETE FROM emergencies WHERE id = ?', id);
    } else {
      const sql = 'INSERT OR REPLACE INTO emergencies (id, group_id, user_id, emergency) VALUES (?, ?, ?, ?)';
      this.db.run(sql, id, emergency.group, emergency.user, JSON.stringify(emergency));
    }
  }

  clear(): void {
    this.db.run('DELETE FROM emergencies');
  }

  private where(condition: string, ...values: (string | number)[]): Emergency[] {
    return this.db
      .all<{ id: number; emergency: string }>(
        `SELECT id, emergency FROM emergencies WHERE ${condition} ORDER BY id`,
        ...values,
      )
      .map(({ id, emergency }) => Emergency.parse({ ...JSON.parse(emergency), id }));
  }
}
