import type { Signed } from '../../../shared/contract/evidence.ts';
import { isSigned, sha256 } from '../../../shared/evidence/recorder/signer.ts';
import type { Database } from './database.ts';

interface Row extends Signed {
  key: string;
  journal: string;
  seq: number;
  /** The audit entry that was made of it. */
  audit: number;
}

/** Devices' off-network entries exactly as they signed them, so that the server's copy can be checked against their word. */
export class Journals {
  constructor(private readonly db: Database) {}

  body(key: string, journal: string, seq: number): string | undefined {
    return this.db.get<Row>(
      'SELECT body FROM journal_entries WHERE key = ? AND journal = ? AND seq = ?',
      key,
      journal,
      seq,
    )?.body;
  }

  add({ key, journal, seq, audit, body, signature }: Row): void {
    this.db.run('INSERT INTO journal_entries VALUES (?, ?, ?, ?, ?, ?)', audit, key, journal, seq, body, signature);
  }

  /** Whether this audit entry still has its device's signature. */
  vouchesFor(audit: number, detail: string): boolean {
    const row = this.db.get<Row>('SELECT * FROM journal_entries WHERE audit = ?', audit);
    return Boolean(
      row &&
      detail.endsWith(`[${sha256(row.body)}]`) &&
      isSigned(row.key, Buffer.from(row.body), Buffer.from(row.signature, 'base64')),
    );
  }
}
