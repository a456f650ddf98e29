import { appendFileSync, createReadStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Checkpoint } from '../../shared/contract/audit.ts';
import { isSigned, Signer } from '../../shared/recording/signer.ts';
import type { Installation } from './installation.ts';

const signedPart = ({ seq, hash, at }: Pick<Checkpoint, 'seq' | 'hash' | 'at'>): Buffer =>
  Buffer.from(JSON.stringify(['vantage audit checkpoint', 1, seq, hash, at]));

/** Signed heads of the audit log, one per line. They are outside the database, so editing that does not reach them. */
export class Checkpoints {
  private readonly path: string;
  private readonly signer: Signer;
  private latest?: Checkpoint;

  constructor({ folder, secret }: Installation) {
    this.path = join(folder, 'audit-checkpoints.jsonl');
    this.signer = new Signer(secret, 'audit checkpoints');
  }

  sign({ seq, hash }: { seq: number; hash: string }): Checkpoint | undefined {
    if (seq === 0 || this.latest?.hash === hash) return this.latest;
    const head = { seq, hash, at: Date.now() };
    const checkpoint = {
      version: 1,
      ...head,
      signature: this.signer.sign(signedPart(head)).toString('base64'),
    } as const;
    // The line break comes first, so that a line torn by a crash does not spoil the next.
    appendFileSync(this.path, `\n${JSON.stringify(checkpoint)}`, { mode: 0o600 });
    return (this.latest = checkpoint);
  }

  isAuthentic(checkpoint: Checkpoint): boolean {
    return isSigned(this.signer.key, signedPart(checkpoint), Buffer.from(checkpoint.signature, 'base64'));
  }

  /** A torn line is skipped: it proves nothing either way. */
  async *all(): AsyncGenerator<Checkpoint> {
    if (!existsSync(this.path)) return;
    for await (const line of createInterface(createReadStream(this.path))) {
      try {
        yield Checkpoint.parse(JSON.parse(line));
      } catch {
        continue;
      }
    }
  }
}
