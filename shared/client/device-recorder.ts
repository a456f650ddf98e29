import { randomBytes, randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { RecordingId, uploadChunkBytes } from '../contract/archive.ts';
import { maxListedRecordings, type RecorderOrder } from '../contract/device-recordings.ts';
import type { Subject } from '../contract/evidence.ts';
import { messageOf, Refusal } from '../contract/refusal.ts';
import { readJsonFile, readTextFile, writeJsonFile, writePrivateFile } from '../host/files.ts';
import { Signer } from '../recording/signer.ts';
import { Standby } from '../recording/standby.ts';
import type { Tape } from '../recording/tape-file.ts';
import { Vault } from '../recording/vault.ts';
import { dayMs } from '../time/clock.ts';
import type { McVideoClient } from './client.ts';

const reserveBytes = 256 * 1024 ** 2;
const choreMs = 5000;
const whole = { from: 0, to: 8e15 };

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
  /** What the server is still owed. */
  forward: z.array(z.object({ from: z.number(), to: z.number() })),
});
type Card = z.infer<typeof Card>;

interface Events {
  /** What only the device's camera can carry out. */
  order: [Extract<RecorderOrder, { action: 'record' | 'play' | 'stop-playing' }>];
  notice: [text: string];
}

/** A device's own recordings: it keeps them, forwards them when the link allows, and deletes them when told to or in time. */
export class DeviceRecorder extends EventEmitter<Events> {
  readonly vault: Vault;
  playing?: string;
  private readonly cards = new Map<string, Card>();
  private readonly open = new Set<string>();
  private readonly timer = setInterval(() => this.attempt(() => this.chores()), choreMs).unref();
  private forwarding = false;

  constructor(
    private readonly client: McVideoClient,
    private readonly folder: string,
  ) {
    super();
    const keyPath = join(folder, 'device.key');
    if (!existsSync(keyPath)) writePrivateFile(keyPath, randomBytes(32).toString('base64'));
    const secret = Buffer.from(readTextFile(keyPath), 'base64');
    this.vault = new Vault(folder, secret, reserveBytes);
    client.signer = new Signer(secret);
    for (const file of readdirSync(folder)) {
      const { data: id } = RecordingId.safeParse(file.replace(/\.json$/, ''));
      if (id) this.attempt(() => this.cards.set(id, readJsonFile(join(folder, file), Card)));
    }
    client.on('recorderOrder', (order) => this.attempt(() => this.obey(order)));
    setImmediate(() => this.attempt(() => this.chores()));
  }

  /** With `forwarded`, each recording goes to the server once it has ended. */
  standby(subject: Subject, forwarded: boolean): Standby {
    const { client } = this;
    return new Standby({
      signer: client.signer,
      openTape: (continued = '') => this.openTape(subject.name, forwarded, this.cards.get(continued)?.kept ?? false),
      circumstances: () => ({ subject, location: subject.origin === 'unit' ? client.location : undefined }),
    });
  }

  report(): void {
    const recordings = [...this.cards]
      .sort(([, a], [, b]) => b.start - a.start)
      .slice(0, maxListedRecordings)
      .map(([id, { name, start, kept, forward }]) => ({
        id,
        name,
        start,
        end: this.endOf(id),
        kept,
        forwarding: forward.length > 0,
      }));
    const steerable = this.listenerCount('order') > 0;
    this.client.reportRecorder({
      key: this.client.signer.key,
      steerable,
      recording: this.open.size > 0,
      playing: this.playing,
      recordings,
    });
  }

  close(): void {
    clearInterval(this.timer);
  }

  private openTape(name: string, forwarded: boolean, kept: boolean): Tape {
    const tape = this.vault.create(randomUUID());
    const { id } = tape;
    this.open.add(id);
    return {
      id,
      append: (fragment, entry) => {
        // It counts as cut off until it has been closed.
        const card: Card = {
          version: 1,
          name,
          start: entry.start,
          cutOff: true,
          kept,
          forward: forwarded ? [whole] : [],
        };
        const first = !this.cards.has(id);
        if (first) this.save(id, card);
        tape.append(fragment, entry);
        if (first) this.attempt(() => this.report());
      },
      close: (cutOff = false) => {
        this.open.delete(id);
        // If this throws, the card goes on saying that it was cut off.
        tape.close();
        const card = this.cards.get(id);
        if (card) this.attempt(() => this.save(id, { ...card, cutOff }));
        this.attempt(() => this.chores());
      },
    };
  }

  private endOf(id: string): number {
    const card = this.cards.get(id);
    return card?.end ?? this.vault.index(id).at(-1)?.end ?? card?.start ?? 0;
  }

  private save(id: string, card: Card): void {
    writeJsonFile(join(this.folder, `${id}.json`), card);
    this.cards.set(id, card);
  }

  private obey(order: RecorderOrder): void {
    if (order.action === 'record' || order.action === 'play' || order.action === 'stop-playing')
      return void this.emit('order', order);
    const card = this.cards.get(order.id);
    if (!card) return;
    if (order.action === 'keep') this.save(order.id, { ...card, kept: order.kept });
    if (order.action === 'forward')
      this.save(order.id, { ...card, forward: [...card.forward, { from: order.from, to: order.to }] });
    if (order.action === 'erase' && !card.kept && !this.open.has(order.id)) this.erase(order.id);
    this.chores();
  }

  private erase(id: string): void {
    this.vault.remove(id);
    rmSync(join(this.folder, `${id}.json`));
    this.cards.delete(id);
  }

  /** R-5.2.3.2-002. What is kept, or still owed to the server, stays. */
  private chores(): void {
    const days = this.client.directory.personal.deviceRetentionDays ?? Infinity;
    for (const [id, card] of this.cards) {
      if (this.open.has(id)) continue;
      const end = this.endOf(id);
      if (!card.kept && card.forward.length === 0 && end < Date.now() - days * dayMs) this.erase(id);
      else if (card.end === undefined) this.save(id, { ...card, end });
    }
    this.report();
    if (this.forwarding || this.client.linkState.state === 'down' || this.client.isOffNetwork) return;
    this.forwarding = true;
    this.forwardAll()
      .catch((error: unknown) => this.emit('notice', `A recording has not reached the server yet. ${messageOf(error)}`))
      .finally(() => (this.forwarding = false));
  }

  private async forwardAll(): Promise<void> {
    for (const [id, { forward }] of this.cards) {
      const [range] = forward;
      // A part of a recording that is still running can go at once.
      if (!range || (this.open.has(id) && range.to > this.endOf(id))) continue;
      await this.upload(id, range).catch((error: unknown) => {
        if (!(error instanceof Refusal) || ['unavailable', 'throttled', 'unauthenticated'].includes(error.code))
          throw error;
        // Asking again would not help, and it must not now expire unseen.
        this.cards.set(id, { ...(this.cards.get(id) as Card), kept: true });
        this.emit('notice', `A recording could not go to the archive, and is kept here. ${error.message}`);
      });
      const card = this.cards.get(id);
      if (card) this.save(id, { ...card, forward: card.forward.slice(1) });
      this.report();
    }
  }

  /** Each fragment goes with its length before it. */
  private async upload(id: string, { from, to }: typeof whole): Promise<void> {
    const { api } = this.client;
    let [offset, pending] = [0, Buffer.alloc(0)];
    const send = async (): Promise<void> => {
      const chunk = pending.subarray(0, uploadChunkBytes);
      await api.call('uploadClip', { purpose: 'deposit', offset, base64: chunk.toString('base64') });
      [offset, pending] = [offset + chunk.length, pending.subarray(chunk.length)];
    };
    for await (const fragment of this.vault.read(id, this.vault.span(id, from, to))) {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(fragment.length);
      pending = Buffer.concat([pending, length, fragment]);
      while (pending.length > uploadChunkBytes) await send();
    }
    if (pending.length === 0) throw new Refusal('invalid', 'None of it can be read.');
    await send();
    await api.call('depositRecording', {
      cutOff: this.cards.get(id)?.cutOff && !this.open.has(id) && to >= this.endOf(id),
    });
  }

  private attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      // The constructor's caller has had no chance to listen yet.
      queueMicrotask(() => this.emit('notice', `This device’s recordings could not be updated. ${messageOf(error)}`));
    }
  }
}
