import { inSlices } from '../../../shared/time/in-slices.ts';

/** Responses and keep-alives. Nobody waits for those as they do for an alert or a grant. */
const canWait = (chunk: Buffer): boolean => chunk[0] === 0x0d || chunk.toString('latin1', 0, 4) === 'SIP/';

/**
 * An alert to a large group brings hundreds of responses at once. They are read a few at a time here, so that what
 * arrives meanwhile on other connections goes first. Each connection's own bytes stay in order.
 */
export class DeferredReading {
  private readonly waiting = new Map<(chunk: Buffer) => void, Buffer>();
  private draining = false;

  /** Returns what to give one connection's chunks to, in place of `read`. */
  of(read: (chunk: Buffer) => void): (chunk: Buffer) => void {
    return (chunk) => {
      this.readWaiting(read);
      if (!canWait(chunk)) return read(chunk);
      this.waiting.set(read, chunk);
      if (!this.draining) void this.drain();
    };
  }

  private readWaiting(read: (chunk: Buffer) => void): void {
    const chunk = this.waiting.get(read);
    this.waiting.delete(read);
    if (chunk) read(chunk);
  }

  private async drain(): Promise<void> {
    this.draining = true;
    while (this.waiting.size > 0) {
      await new Promise(setImmediate);
      await inSlices(this.waiting.keys(), (read) => this.readWaiting(read));
    }
    this.draining = false;
  }
}
