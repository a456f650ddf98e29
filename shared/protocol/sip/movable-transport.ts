import type { Frame } from './framing.ts';
import type { SipMessage } from './message.ts';
import { Transport } from './transport.ts';

/** Asks for a ticket with `new`, and shows one with the number of messages received. The answer gives the same. */
export const resumeHeader = 'vantage-resume';
/** Longer than a link outlives its keep-alives. */
const keepMs = 12_000;
const maxKept = 500;

/** A transport that can go on over a new connection after a change of address, with no message lost or repeated. */
export class MovableTransport extends Transport {
  /** Keep-alives are not counted. */
  received = 0;
  /** Until this is set, nothing is kept for sending again. */
  keepsMessages = false;
  private sent = 0;
  private kept: { message: SipMessage; at: number }[] = [];
  private current?: Transport;

  constructor(first: Transport) {
    super(first.ends);
    this.attach(first);
    this.once('closed', (reason) => this.detach()?.close(reason));
  }

  send(message: SipMessage | string): void {
    const now = performance.now();
    if (typeof message !== 'string') this.sent += 1;
    if (typeof message !== 'string' && this.keepsMessages) this.kept.push({ message, at: now });
    while (this.kept.length > maxKept || now - (this.kept[0]?.at ?? now) > keepMs) this.kept.shift();
    this.current?.send(message);
  }

  /** Gives up its connection without closing it. Nothing more is received, and what is sent waits. */
  detach(): Transport | undefined {
    const { current } = this;
    this.current = undefined;
    return current?.off('frame', this.onFrame).off('closed', this.onClosed);
  }

  canResume(peerReceived: number): boolean {
    const missed = this.sent - peerReceived;
    return !this.closed && Number.isInteger(missed) && missed >= 0 && missed <= this.kept.length;
  }

  resume(next: Transport, peerReceived: number): void {
    const missed = this.kept.slice(this.kept.length - (this.sent - peerReceived));
    this.attach(next);
    for (const { message } of missed) next.send(message);
  }

  private attach(transport: Transport): void {
    this.current = transport.on('frame', this.onFrame).on('closed', this.onClosed);
    this.ends = transport.ends;
  }

  private readonly onFrame = (frame: Frame): void => {
    if (frame !== 'crlf') this.received += 1;
    this.deliver([frame]);
  };

  private readonly onClosed = (reason: string): void => this.close(reason);
}
