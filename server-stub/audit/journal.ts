import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { messageOf } from '../../shared/contract/refusal.ts';
import type { AuditEvent } from '../adapters/database/audit-log.ts';
import type { LiveStorage } from '../adapters/database/live-storage.ts';
import type { LiveWrite } from '../adapters/database/live-writes.ts';
import { serverItself, type AuditTrail } from './gate.ts';

const maxBatch = 500;
/** About 30 MiB. Past it, ordinary audit entries are only counted; the server's log still has each. */
const maxWaiting = 100_000;
const retryMs = 500;
const slowMs = 2000;

interface Events {
  /** As it is queued. */
  audited: [AuditEvent & { at: number }];
  alarm: [];
}

const isExpendable = (write: LiveWrite): boolean =>
  write.type === 'seen' || (write.type === 'audit' && !/emergency|peril/.test(write.event.action));

/** The live path's writes, on their way to the database in batches. Nothing that is live waits for them. */
export class Journal extends EventEmitter<Events> implements AuditTrail {
  readonly inAction = false;
  /** Why writes are waiting, while they are. */
  fault?: string;
  /** Oldest first, including the batch that is under way. */
  readonly waiting: LiveWrite[] = [];
  private readonly writer = randomUUID();
  private written = 0;
  private dropped = 0;
  private busy = false;
  private closed = false;
  private readonly waiters = new Set<{ upTo: number; resolve: () => void }>();

  constructor(
    private readonly storage: Pick<LiveStorage, 'write'>,
    private readonly limit = maxWaiting,
  ) {
    super();
    // Each trainee's run listens.
    this.setMaxListeners(0);
  }

  get alarm(): string | undefined {
    return (
      this.fault &&
      `The server cannot store changes (${this.fault}). Calls and emergencies go on, and are logged once it can.`
    );
  }

  /** A live action makes its checks before it writes, so there is nothing to undo. */
  atomically<T>(work: () => T): T {
    return work();
  }

  append(event: AuditEvent): void {
    const at = Date.now();
    this.write({ type: 'audit', event, at });
    this.emit('audited', { ...event, at });
  }

  write(write: LiveWrite): void {
    if (this.waiting.length >= this.limit && isExpendable(write)) {
      if (write.type === 'audit') this.dropped += 1;
      return;
    }
    this.waiting.push(write);
    if (this.busy) return;
    this.busy = true;
    queueMicrotask(() => {
      void this.drain();
    });
  }

  /** Settles when all that is waiting now has been written, or when `withinMs` is up. Under an alarm it does not wait. */
  async settled(withinMs: number): Promise<void> {
    if (this.waiting.length === 0 || this.fault) return;
    const { promise, resolve } = Promise.withResolvers<void>();
    const waiter = { upTo: this.written + this.waiting.length, resolve };
    const timer = setTimeout(resolve, withinMs);
    this.waiters.add(waiter);
    await promise;
    this.waiters.delete(waiter);
    clearTimeout(timer);
  }

  /** Returns how many writes are lost. */
  async close(withinMs: number): Promise<number> {
    // Storage may have come back since the last try.
    this.fault = undefined;
    await this.settled(withinMs);
    this.closed = true;
    return this.waiting.length + this.dropped;
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0 && !this.closed) {
      const writes = this.waiting.slice(0, maxBatch);
      const slow = setTimeout(() => this.setFault('the database does not answer'), slowMs);
      const fault = await this.storage
        .write({ writer: this.writer, first: this.written, writes })
        .then(() => undefined, messageOf);
      clearTimeout(slow);
      this.setFault(fault);
      if (fault === undefined) this.noteWritten(writes.length);
      else await new Promise((resolve) => setTimeout(resolve, retryMs));
    }
    this.busy = false;
  }

  private noteWritten(count: number): void {
    this.waiting.splice(0, count);
    this.written += count;
    for (const { upTo, resolve } of this.waiters) if (upTo <= this.written) resolve();
    if (this.dropped === 0 || this.waiting.length >= this.limit) return;
    const detail = `${this.dropped} entries did not fit the queue while storage was failing. The server’s log has them.`;
    this.dropped = 0;
    this.append({ ...serverItself, action: 'audit-entries-lost', target: '', outcome: 'done', detail });
  }

  private setFault(fault: string | undefined): void {
    if (fault === this.fault) return;
    this.fault = fault;
    if (fault) for (const { resolve } of this.waiters) resolve();
    this.emit('alarm');
  }
}
