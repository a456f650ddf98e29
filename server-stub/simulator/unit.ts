import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { McVideoClient } from '../../shared/client/client.ts';
import type { Transmission } from '../../shared/client/transmission.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import type { Footage } from './footage/footage.ts';

const retryDelayMs = 500;

/** The same user and device name give the same client ID on every run, so saved layouts find the unit again. */
export function deviceNamed(user: string, name: string): { id: string; name: string } {
  const hex = createHash('sha256').update(`${user.toLowerCase()}\n${name}`).digest('hex');
  return { id: hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, 'urn:uuid:$1-$2-8$3-8$4-$5'), name };
}

interface Events {
  /** What the unit's own screen would show. */
  status: [line: string];
  granted: [];
  /** The server refused or ended the transmission, and the unit will not ask again by itself. */
  stopped: [reason: string];
}

/** A field unit: an ordinary client whose camera is footage. Once started, it transmits through every lost link. */
export class Unit extends EventEmitter<Events> {
  private wanted = false;
  private asking = false;
  private transmission?: Transmission;
  private retry?: NodeJS.Timeout;

  constructor(
    readonly client: McVideoClient,
    private readonly group: string,
    private readonly footage: Footage,
  ) {
    super();
    client.on('signedOut', (reason) => this.giveUp(reason));
  }

  start(): void {
    this.wanted = true;
    void this.ask();
  }

  stop(): void {
    this.wanted = false;
    clearTimeout(this.retry);
    this.transmission?.end();
  }

  async close(): Promise<void> {
    this.stop();
    await this.client.signOut();
  }

  private async ask(): Promise<void> {
    if (!this.wanted || this.asking || this.transmission) return;
    this.asking = true;
    try {
      this.follow(await this.client.transmit(this.group));
    } catch (error) {
      if (error instanceof Refusal && error.code !== 'unavailable') this.giveUp(error.message);
      else this.askAgain(messageOf(error));
    } finally {
      this.asking = false;
    }
  }

  private follow(transmission: Transmission): void {
    this.transmission = transmission;
    transmission.once('granted', () => {
      const playback = this.footage.play(transmission);
      transmission.on('keyFrameWanted', () => playback.sendKeyFrame());
      transmission.once('ended', () => playback.stop());
      this.emit('status', `Granted: transmitting to ${this.group}.`);
      this.emit('granted');
    });
    transmission.once('ended', ({ by, reason }) => {
      this.transmission = undefined;
      if (by === 'link') this.askAgain(`Interrupted: ${reason}`);
      else if (by === 'server') this.giveUp(reason);
    });
    if (!this.wanted) transmission.end();
  }

  private askAgain(reason: string): void {
    if (!this.wanted) return;
    this.emit('status', reason);
    clearTimeout(this.retry);
    this.retry = setTimeout(() => void this.ask(), retryDelayMs);
  }

  private giveUp(reason: string): void {
    this.stop();
    this.emit('stopped', reason);
  }
}
