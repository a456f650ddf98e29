import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { RecordingId } from '../../contract/archive.ts';
import { RecordingFiles } from '../../evidence/recorder/recording-files.ts';
import { Signer } from '../../evidence/recorder/signer.ts';
import { readJsonFile, readTextFile, writeJsonFile, writePrivateFile } from '../../host/files.ts';
import { dayMs } from '../../time/clock.ts';

const reserveBytes = 256 * 1024 ** 2;

/** `ID.json`, beside each recording. */
const Card = z.object({
  version: z.literal(1, 'this Vantage reads version 1'),
  name: z.string(),
  start: z.number(),
  /** Absent until it has ended. */
  end: z.number().optional(),
  /** Its end was lost to a crash or a full disk. */
  cutOff: z.boolean().default(false),
  kept: z.boolean(),
  /** The server would not take it from its maker. The console's next user hands it over. */
  refused: z.boolean().optional(),
  /** What the server is still owed. */
  forward: z.array(z.object({ from: z.number(), to: z.number() })),
});
export type Card = z.infer<typeof Card>;

/** One account's recordings on a device, with the key that they are sealed and encrypted with. */
export class RecordingFolder {
  readonly files: RecordingFiles;
  readonly signer: Signer;
  readonly cards = new Map<string, Card>();
  /** Those that are being written. */
  readonly open = new Set<string>();

  /** `onFault` hears of each card that cannot be read. Its recording is left as it is. */
  constructor(
    private readonly path: string,
    onFault: (error: unknown) => void,
  ) {
    const keyPath = join(path, 'device.key');
    if (!existsSync(keyPath)) writePrivateFile(keyPath, randomBytes(32).toString('base64'));
    const secret = Buffer.from(readTextFile(keyPath), 'base64');
    this.files = new RecordingFiles(path, secret, reserveBytes);
    this.signer = new Signer(secret);
    for (const file of readdirSync(path)) {
      const { data: id } = RecordingId.safeParse(file.replace(/\.json$/, ''));
      try {
        if (id) this.cards.set(id, readJsonFile(join(path, file), Card));
      } catch (error) {
        onFault(error);
      }
    }
  }

  endOf(id: string): number {
    const card = this.cards.get(id);
    return card?.end ?? this.files.index(id).at(-1)?.end ?? card?.start ?? 0;
  }

  save(id: string, card: Card): void {
    writeJsonFile(join(this.path, `${id}.json`), card);
    this.cards.set(id, card);
  }

  amend(id: string, change: Partial<Card>): void {
    const card = this.cards.get(id);
    if (card) this.save(id, { ...card, ...change });
  }

  erase(id: string): void {
    this.files.remove(id);
    rmSync(join(this.path, `${id}.json`), { force: true });
    this.cards.delete(id);
  }

  /** R-5.2.3.2-002. What is kept, or still owed to the server, stays. Without a limit, all does. */
  expire(days: number | null | undefined): void {
    for (const [id, card] of this.cards) {
      if (this.open.has(id)) continue;
      const end = this.endOf(id);
      const isOld = end < Date.now() - (days ?? Infinity) * dayMs;
      if (isOld && !card.kept && card.forward.length === 0) this.erase(id);
      else if (card.end === undefined) this.save(id, { ...card, end });
    }
  }
}
