import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { transmitsIn } from '../../contract/calls.ts';
import type { Party } from '../../contract/directory.ts';
import { messageOf, Refusal } from '../../contract/refusal.ts';
import { peakKbps } from '../../contract/video.ts';
import type { Footage } from '../../footage/footage.ts';
import type { Capabilities } from '../core/call-ports.ts';
import type { Ring } from '../core/calls.ts';
import type { McVideoClient } from '../core/client.ts';
import type { Transmission } from '../core/transmission.ts';
import { Filming } from './filming.ts';

const retryDelayMs = { first: 300, longest: 5000 };

/** The same user and device name give the same client ID on every run, so saved layouts find the unit again. */
export function deviceNamed(user: string, name: string): { id: string; name: string } {
  const hex = createHash('sha256').update(`${user.toLowerCase()}\n${name}`).digest('hex');
  return { id: hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, 'urn:uuid:$1-$2-8$3-8$4-$5'), name };
}

export function unitCapabilities({ format }: Footage): Capabilities {
  return { transmit: true, receive: false, briefDirectory: true, kbps: peakKbps(format) };
}

interface Events {
  /** What the unit's own screen would show. */
  status: [line: string];
  granted: [];
  /** It was started or stopped. */
  switched: [];
  /** The server would not have a recording played out, or no longer. */
  replayRefused: [];
  /** The server refused or ended the transmission, and the unit will not ask again by itself. */
  stopped: [reason: string];
}

/** A field unit: an ordinary client whose camera is footage. Once started, it asks again after a lost link or an override. */
export class Unit extends EventEmitter<Events> {
  /** Its camera is to be on the air. */
  wanted = false;
  private replay?: Footage;
  private heldBack = false;
  private retryMs = retryDelayMs.first;
  private asking = false;
  private transmission?: Transmission;
  /** Of its camera, in any call. */
  readonly onAir = new Set<Transmission>();
  private retry?: NodeJS.Timeout;

  constructor(
    readonly client: McVideoClient,
    readonly group: string,
    readonly footage: Footage,
  ) {
    super();
    client.on('signedOut', (reason) => this.giveUp(reason));
    client.on('ring', (ring) => {
      this.answer(ring).catch((error: unknown) => this.emit('status', messageOf(error)));
    });
  }

  /** `overridden` asks, this once, to cut those transmitters off. */
  start(overridden?: Party[]): void {
    this.wanted = true;
    this.emit('switched');
    void this.ask(overridden);
  }

  stop(): void {
    this.wanted = false;
    this.replay = undefined;
    clearTimeout(this.retry);
    this.transmission?.end();
    this.emit('switched');
  }

  /** While held back it does not put its camera on the air, though it is started. */
  holdBack(held: boolean): void {
    if (held === this.heldBack) return;
    this.heldBack = held;
    if (held && !this.replay) this.transmission?.end();
    void this.ask();
  }

  /** Transmits a recording in place of its camera; without one, goes back to what it was doing. */
  playOut(replay?: Footage): void {
    this.replay = replay;
    this.transmission?.end();
    void this.ask();
  }

  async close(): Promise<void> {
    this.stop();
    await this.client.signOut();
  }

  private async ask(overridden?: Party[]): Promise<void> {
    const { replay } = this;
    if (!(this.wanted || replay) || this.asking || this.transmission) return;
    if (this.heldBack && !replay) {
      this.emit('status', 'Non real time: storing and forwarding.');
      return;
    }
    this.asking = true;
    try {
      const label = replay && `Recording of ${this.client.directory.account.name}`;
      this.follow(await this.client.transmit(this.group, { label, overridden }), replay);
    } catch (error) {
      if (replay) queueMicrotask(() => this.emit('replayRefused'));
      else if (error instanceof Refusal && error.code !== 'unavailable') this.giveUp(error.message);
      else this.askAgain(messageOf(error));
    } finally {
      this.asking = false;
    }
  }

  /** Nobody is there to ask, so it takes any call that the server has let through. */
  private async answer(ring: Ring): Promise<void> {
    const call = await ring.answer();
    if (transmitsIn(ring.kind, 'callee')) this.film(await this.client.transmit(call.id));
    if (ring.kind === 'pull') this.emit('status', `Pulled by ${ring.from}.`);
  }

  private film(transmission: Transmission, footage = this.footage): void {
    new Filming(this.client, transmission, footage, (line) => this.emit('status', line));
    if (footage === this.footage) this.onAir.add(transmission.once('ended', () => this.onAir.delete(transmission)));
    transmission.on('warned', () => transmission.answerWarning('no-end'));
  }

  private follow(transmission: Transmission, replay?: Footage): void {
    this.transmission = transmission;
    this.film(transmission, replay);
    transmission.on('granted', () => {
      this.retryMs = retryDelayMs.first;
      this.emit('status', `Granted: transmitting to ${this.group}.`);
      this.emit('granted');
    });
    transmission.on('changed', () => {
      if (transmission.state === 'queued') this.emit('status', `Queued: number ${transmission.position} in line.`);
    });
    transmission.on('notice', (text) => this.emit('status', text));
    transmission.once('ended', ({ by, reason }) => {
      this.transmission = undefined;
      if (replay && by !== 'us') this.emit('replayRefused');
      else if (by === 'server') this.giveUp(reason);
      else if (by !== 'us') this.askAgain(by === 'link' ? `Interrupted: ${reason}` : reason);
    });
    if ((!this.wanted || this.heldBack) && !this.replay) transmission.end();
  }

  private askAgain(reason: string): void {
    if (!this.wanted) return;
    this.emit('status', reason);
    clearTimeout(this.retry);
    this.retry = setTimeout(() => {
      void this.ask();
    }, this.retryMs);
    // While the link is down a try costs the server nothing, so it need not slow down.
    if (this.client.linkState.state === 'up') this.retryMs = Math.min(this.retryMs * 2, retryDelayMs.longest);
  }

  private giveUp(reason: string): void {
    this.stop();
    this.emit('stopped', reason);
  }
}
