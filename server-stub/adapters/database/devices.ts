import type { Database } from './database.ts';

/** Past this, a user's longest-unseen device is forgotten. */
const maxDevicesPerUser = 32;

export interface Device {
  user: string;
  id: string;
  name: string;
  /** Identifies the device's present sign-in; null once it is signed out. */
  tokenHash: string | null;
  lastSeen: number;
  /** How long after `lastSeen` the sign-in ends, in milliseconds. */
  idleLimit: number;
}

const columns = 'user_id AS user, id, name, token_hash AS tokenHash, last_seen AS lastSeen, idle_limit AS idleLimit';

export class Devices {
  constructor(private readonly db: Database) {}

  find(user: string, id: string): Device | undefined {
    return this.db.get(`SELECT ${columns} FROM devices WHERE user_id = ? AND id = ?`, user, id);
  }

  list(): Device[] {
    return this.db.all(`SELECT ${columns} FROM devices ORDER BY user_id, name`);
  }

  withToken(tokenHash: string): Device | undefined {
    return this.db.get(`SELECT ${columns} FROM devices WHERE token_hash = ?`, tokenHash);
  }

  save({ user, id, name, tokenHash, lastSeen, idleLimit }: Device): void {
    this.db.run(
      `INSERT INTO devices (user_id, id, name, token_hash, last_seen, idle_limit) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
       ON CONFLICT (user_id, id) DO UPDATE SET name = ?3, token_hash = ?4, last_seen = ?5, idle_limit = ?6`,
      user,
      id,
      name,
      tokenHash,
      lastSeen,
      idleLimit,
    );
    this.db.run(
      'DELETE FROM devices WHERE rowid IN (SELECT rowid FROM devices WHERE user_id = ? ORDER BY last_seen DESC LIMIT -1 OFFSET ?)',
      user,
      maxDevicesPerUser,
    );
  }

  endAllTokens(): void {
    this.db.run('UPDATE devices SET token_hash = NULL');
  }

  markSeen(user: string, id: string, at: number): void {
    this.db.run('UPDATE devices SET last_seen = ? WHERE user_id = ? AND id = ?', at, user, id);
  }

  signOut(user: string, id: string): void {
    this.db.run('UPDATE devices SET token_hash = NULL WHERE user_id = ? AND id = ?', user, id);
  }

  revoke(user: string, id: string): void {
    this.db.run(
      'UPDATE devices SET token_hash = NULL, revocations = revocations + 1 WHERE user_id = ? AND id = ?',
      user,
      id,
    );
  }

  revocationsOf(user: string, id: string): number {
    const sql = 'SELECT revocations FROM devices WHERE user_id = ? AND id = ?';
    return this.db.get<{ revocations: number }>(sql, user, id)?.revocations ?? 0;
  }

  signOutAll(user: string): void {
    this.db.run('UPDATE devices SET token_hash = NULL WHERE user_id = ?', user);
  }
}
