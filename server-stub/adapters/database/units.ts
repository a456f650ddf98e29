import { Trigger, WatchList } from '../../../shared/contract/triggers.ts';
import { UnitRecord } from '../../../shared/contract/units.ts';
import type { Database } from './database.ts';
import { storedJson } from './stored-json.ts';

const readRecord = storedJson(UnitRecord);

export type OwnedTrigger = Trigger & { owner: string };

/** Units' tags and places, their triggers, and the watch lists. */
export class Units {
  constructor(private readonly db: Database) {}

  record(user: string): UnitRecord {
    const row = this.db.get<{ record: string }>('SELECT record FROM units WHERE user_id = ?', user);
    return readRecord(row?.record);
  }

  save(user: string, record: UnitRecord): void {
    this.db.run(
      'INSERT INTO units (user_id, record) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET record = ?2',
      user,
      JSON.stringify(record),
    );
  }

  /** The cameras that are kept for this user, among others. */
  keptFor(user: string): string[] {
    const sql = "SELECT user_id AS id FROM units, json_each(record, '$.onlyFor') WHERE value = ?";
    return this.db.all<{ id: string }>(sql, user).map(({ id }) => id);
  }

  markEnrolled(user: string): void {
    this.db.run('INSERT INTO units (user_id, enrolled) VALUES (?, 1)', user);
  }

  /** By a camera gateway, and not by an administrator. */
  isEnrolled(user: string): boolean {
    return Boolean(this.db.get('SELECT 1 FROM units WHERE user_id = ? AND enrolled', user));
  }

  triggers(): OwnedTrigger[] {
    return this.db
      .all<{ owner: string; json: string }>('SELECT owner, definition AS json FROM triggers ORDER BY rowid')
      .map(({ owner, json }) => ({ ...Trigger.parse(JSON.parse(json)), owner }));
  }

  saveTrigger(trigger: Trigger, owner: string): void {
    this.db.run(
      `INSERT INTO triggers (id, unit, owner, definition) VALUES (?1, ?2, ?3, ?4)
       ON CONFLICT DO UPDATE SET unit = ?2, owner = ?3, definition = ?4`,
      trigger.id,
      trigger.unit,
      owner,
      JSON.stringify(trigger),
    );
  }

  removeTrigger(id: string): void {
    this.db.run('DELETE FROM triggers WHERE id = ?', id);
  }

  watchLists(): WatchList[] {
    return this.db
      .all<{ list: string }>('SELECT list FROM watch_lists ORDER BY rowid')
      .map(({ list }) => WatchList.parse(JSON.parse(list)));
  }

  saveWatchList(list: WatchList): void {
    this.db.run(
      'INSERT INTO watch_lists (id, list) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET list = ?2',
      list.id,
      JSON.stringify(list),
    );
  }

  removeWatchList(id: string): void {
    this.db.run('DELETE FROM watch_lists WHERE id = ?', id);
  }
}
