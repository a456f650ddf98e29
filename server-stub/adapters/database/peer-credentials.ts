import { PeerCredential, Revocation } from '../../../shared/contract/off-network.ts';
import type { Database } from './database.ts';

/** Which devices hold an off-network credential, so that peers can be told of those that are revoked. */
export class PeerCredentials {
  constructor(private readonly db: Database) {}

  issued({ user, device, expiresAt }: PeerCredential): void {
    this.db.run('DELETE FROM badges WHERE revoked_at IS NOT NULL AND expires_at < ?', Date.now());
    this.db.run(
      `INSERT INTO badges (user, device, expires_at) VALUES (?1, ?2, ?3)
       ON CONFLICT DO UPDATE SET expires_at = max(expires_at, ?3)`,
      user,
      device,
      expiresAt,
    );
  }

  /** Takes in a row of another copy of the database. The later revocation stands. */
  merge(user: string, device: string, expiresAt: number, revokedAt: number | null): void {
    const sql = `INSERT INTO badges VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE
      SET expires_at = max(expires_at, ?3), revoked_at = coalesce(max(revoked_at, ?4), revoked_at, ?4)`;
    this.db.run(sql, user, device, expiresAt, revokedAt);
  }

  /** Without a device, all of the user's. */
  revoke(user: string, device?: string): void {
    const sql = 'UPDATE badges SET revoked_at = ? WHERE user = ? AND device = coalesce(?, device)';
    this.db.run(sql, Date.now(), user, device ?? null);
  }

  /** Those that may not have expired yet. */
  revocations(): Revocation[] {
    const sql =
      'SELECT user, device, revoked_at AS at FROM badges WHERE revoked_at IS NOT NULL AND expires_at > ? ORDER BY at';
    return this.db.all(sql, Date.now());
  }

  /** It changes with each revocation. */
  get lastRevokedAt(): number {
    const sql = 'SELECT max(revoked_at) AS at FROM badges WHERE revoked_at IS NOT NULL';
    return this.db.get<{ at: number | null }>(sql)?.at ?? 0;
  }
}
