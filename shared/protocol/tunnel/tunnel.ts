import { EventEmitter } from 'node:events';
import { RateMeter } from '../../rules/rate-meter.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import { Capacity } from './capacity.ts';
import { readFeedback, writeFeedback } from './feedback.ts';
import { Inbound } from './inbound.ts';
import { Outbound, type Sendable } from './outbound.ts';
import {
  maxNumber,
  overheadBytes,
  PacketSigner,
  packetType,
  type Lane,
  type Packet,
  type Side,
  type TunnelKeys,
} from './packets.ts';
import { codeRateFor } from './repair.ts';

const feedbackMs = { usual: 40, afterLoss: 10 };
const paceMs = 5;
/** A late timer may catch up on so much. */
const maxBurstMs = 25;
/** Until the link has been seen to be full, it is only spared whole key frames at once. */
const leastUnknownKbps = 8000;
/** A picture that has waited so long is dropped, with all that is behind it. */
const maxWaitMs = 600;
/** With no answer for so long, no more picture is sent into the link's queue. */
const outageMs = 1500;
const padding: Sendable = { type: packetType.padding, body: Buffer.alloc(900) };
/** Of what the link carries, this share is planned for. The rest is for headers and for key frames. */
const plannedShare = 0.8;

interface Events {
  datagram: [port: number, datagram: Buffer];
  /** `pictureKbps` may have changed. */
  budget: [];
  /** Pictures have been dropped, so each stream has to go on from a key frame. */
  overflow: [];
  /** A packet has been given up without word that it came. */
  expired: [];
}

export interface TunnelEnd {
  keys: TunnelKeys;
  side: Side;
  clock: Clock;
  transmit(datagram: Buffer): void;
}

/**
 * One end of a tunnel, which carries all of a device's calls over a mobile link. It paces what it sends, with sound and
 * control first, mends what is lost, and delivers in order. Both ends are alike.
 */
export class Tunnel extends EventEmitter<Events> {
  /** By sender, what each would send if there were room. */
  readonly wishes = new Map<object, number>();
  private readonly capacity = new Capacity();
  private readonly inbound = new Inbound(({ port, datagram }) => this.emit('datagram', port, datagram));
  private readonly outbound = new Outbound((packet) => this.transmit(packet));
  private readonly signers: Record<'own' | 'other', PacketSigner>;
  private readonly besidesPictures = new RateMeter();
  private pictures: { port: number; datagram: Buffer; at: number }[] = [];
  private sent = 0;
  private credit = { bytes: 0, at: 0 };
  private feedback = { sentAt: -Infinity, dueAt: Infinity, newestHeard: 0 };
  private unansweredSince?: number;
  private timer?: { dueAt: number; cancel: Cancel };
  private closed = false;

  constructor(private readonly end: TunnelEnd) {
    super();
    // Each transmission and each copy of a stream listens.
    this.setMaxListeners(0);
    const other = end.side === 'client' ? 'server' : 'client';
    this.signers = { own: new PacketSigner(end.keys, end.side), other: new PacketSigner(end.keys, other) };
  }

  /** What is left for pictures after sound, control and repair. Infinity, on a link that has never been full. */
  get pictureKbps(): number {
    const { kbps, loss } = this.capacity;
    const useful = kbps * plannedShare * Math.min(this.outbound.codeRate, 1 - Math.min(0.3, loss));
    return Math.max(0, useful - this.besidesPictures.kbps(this.end.clock.now()));
  }

  get spareKbps(): number {
    return Math.max(0, this.pictureKbps - this.wantedKbps);
  }

  /** How long the other end has owed an answer. */
  get silenceMs(): number {
    const now = this.end.clock.now();
    return now - (this.unansweredSince ?? now);
  }

  send(lane: Lane, port: number, datagram: Buffer): void {
    if (this.closed) return;
    const now = this.end.clock.now();
    if (lane === 'picture') {
      this.pictures.push({ port, datagram, at: now });
    } else {
      this.besidesPictures.add(datagram.length + overheadBytes, now);
      this.outbound.send(lane, port, datagram, now);
    }
    this.advance();
  }

  /** For a sender that is about to go on with a smaller picture. What will leave in a moment anyway is kept. */
  dropLatePictures(): void {
    if (this.waitedMs > 150 || this.capacity.isOverflowing) this.dropPictures();
  }

  /** `sender`'s part of `pictureKbps`, by the wishes. */
  shareOf(sender: object): number {
    return (this.pictureKbps * (this.wishes.get(sender) || 1)) / (this.wantedKbps || 1);
  }

  private get waitedMs(): number {
    const now = this.end.clock.now();
    return now - (this.pictures[0]?.at ?? now);
  }

  private dropPictures(): void {
    this.pictures = [];
    this.outbound.giveUpPictures();
    this.emit('overflow');
  }

  /** Returns whether it is authentic and the newest so far, which shows where the other end is now. */
  receive(datagram: Buffer): boolean {
    const packet = this.closed ? undefined : this.signers.other.read(datagram);
    if (!packet) return false;
    const now = this.end.clock.now();
    const ahead = packet.number - this.inbound.newestNumber;
    this.inbound.take(packet, now);
    if (packet.type === packetType.feedback) this.hear(packet, now);
    else this.oweFeedback(ahead > 1 ? feedbackMs.afterLoss : feedbackMs.usual);
    this.advance();
    return ahead > 0;
  }

  close(): void {
    this.closed = true;
    this.timer?.cancel();
    this.removeAllListeners();
  }

  private get wantedKbps(): number {
    return [...this.wishes.values()].reduce((sum, kbps) => sum + kbps, 0);
  }

  private hear({ number, sentAt, body }: Packet, now: number): void {
    const feedback = readFeedback(body);
    if (!feedback || number <= this.feedback.newestHeard) return;
    const { capacity, outbound } = this;
    const { newest, packets, bytes, oneWayMs } = feedback;
    this.feedback.newestHeard = number;
    this.inbound.giveUpBefore(feedback);
    if (feedback.asks) this.oweFeedback(feedbackMs.usual);
    if (newest.number === 0) return;
    const ageMs = (Math.round(now) - newest.sentAt) | 0;
    // Feedback that only repeats old news shows that nothing of ours is getting through.
    if (newest.agoMs > outageMs / 2) return;
    this.unansweredSince = undefined;
    const report = {
      at: sentAt - newest.agoMs,
      sent: newest.number,
      packets,
      bytes,
      oneWayMs,
      roundTripMs: ageMs - newest.agoMs,
    };
    capacity.report(report, now, this.wantedKbps);
    outbound.codeRate = codeRateFor(capacity.loss, capacity.roundTripMs);
    outbound.acknowledge(feedback, now - ageMs, now);
    this.emit('budget');
  }

  private oweFeedback(spacingMs: number): void {
    this.feedback.dueAt = Math.min(this.feedback.dueAt, this.feedback.sentAt + spacingMs);
  }

  private advance(): void {
    const { outbound, feedback } = this;
    const now = this.end.clock.now();
    const wasWaiting = outbound.isWaiting;
    if (this.closed) return;
    const expired = outbound.tick(now);
    if (expired > 0) this.emit('expired');
    const isPacing = this.pace(now);
    // Feedback also tells what has been given up, and its own arrival shows up a loss at the end of a burst.
    if (wasWaiting || outbound.isWaiting) this.oweFeedback(feedbackMs.usual);
    if (now >= feedback.dueAt) this.sendFeedback(now);
    const nextFeedbackAt = outbound.isWaiting ? feedback.sentAt + feedbackMs.usual : Infinity;
    this.wakeAt(Math.min(isPacing ? now + paceMs : Infinity, feedback.dueAt, nextFeedbackAt), now);
  }

  /** Returns whether there is more to send. */
  private pace(now: number): boolean {
    const { outbound, credit, capacity } = this;
    const probeKbps = capacity.probeKbps(now);
    const kbps = probeKbps ?? Math.min(capacity.pacingKbps, Math.max(leastUnknownKbps, 4 * this.wantedKbps));
    credit.bytes = Math.min(credit.bytes + ((now - credit.at) * kbps) / 8, (maxBurstMs * kbps) / 8);
    credit.at = now;
    const isCutOff = this.pictures.length > 0 && this.silenceMs > outageMs;
    if (this.waitedMs > maxWaitMs || isCutOff) this.dropPictures();
    while (credit.bytes > 0) {
      const picture = outbound.hasRepair ? undefined : this.pictures.shift();
      if (picture) outbound.send('picture', picture.port, picture.datagram, now);
      else if (outbound.hasRepair) outbound.sendRepair(now);
      else if (probeKbps) this.transmit(padding);
      else return false;
    }
    return probeKbps !== undefined || outbound.hasRepair || this.pictures.length > 0;
  }

  private sendFeedback(now: number): void {
    const { outbound } = this;
    const body = writeFeedback(this.inbound.report(now, outbound.floors, outbound.isWaiting));
    this.feedback.sentAt = now;
    this.feedback.dueAt = Infinity;
    this.besidesPictures.add(body.length + overheadBytes, now);
    this.transmit({ type: packetType.feedback, body });
  }

  private transmit({ type, body }: Sendable): number {
    const now = this.end.clock.now();
    this.sent += 1;
    this.credit.bytes -= body.length + overheadBytes;
    if (type !== packetType.feedback) this.unansweredSince ??= now;
    if (this.sent <= maxNumber)
      this.end.transmit(this.signers.own.write({ type, number: this.sent, sentAt: Math.round(now), body }));
    return this.sent;
  }

  private wakeAt(dueAt: number, now: number): void {
    if (this.closed || dueAt >= (this.timer?.dueAt ?? Infinity)) return;
    const wake = (): void => {
      this.timer = undefined;
      this.advance();
    };
    this.timer?.cancel();
    this.timer = { dueAt, cancel: this.end.clock.after(Math.max(1, Math.ceil(dueAt - now)), wake) };
  }
}
