import { createHash } from 'node:crypto';
import { payloadOf } from './rtp.ts';

export type Path = 'unicast' | 'bearer';

/** A path that has been silent for longer may have been restarted under other numbers. */
const trustMs = 400;
/** Even the leading one, whose numbers may have gone half way round while nobody listened. */
const longSilenceMs = 5000;
const overlapWaitMs = 150;
const remembered = 1024;

interface Lane {
  ssrc?: number;
  /** What to add to its sequence numbers. Unknown until it has been matched against the other. */
  offset?: number;
  /** What it numbers below this belongs to a time before the match. */
  floor: number;
  usedAt: number;
  held: { packet: Buffer; at: number; recovered: boolean }[];
}

const sequenceOf = (packet: Buffer): number => packet.readUInt16BE(2);
/** What two copies of a packet have in common, whatever their SSRC and number. */
const printOf = (packet: Buffer): string =>
  `${packet.readUInt32BE(4)} ${packet.length} ${packet.readUInt8(1)} ${createHash('sha1').update(payloadOf(packet)).digest('binary')}`;

/**
 * Makes one unbroken RTP stream out of the copies that come by unicast and on a bearer. Each copy has numbers of its own,
 * so they are lined up on a packet that both carry, and a decoder never learns that the path has changed.
 */
export class Splice {
  private readonly lanes: Record<Path, Lane> = {
    unicast: { offset: 0, floor: 0, usedAt: -Infinity, held: [] },
    bearer: { floor: 0, usedAt: -Infinity, held: [] },
  };
  /** The one that brought the newest packet. */
  private leader = this.lanes.unicast;
  private highest = -1;
  private endedFrame = true;
  /** Kept only once there has been a second path. */
  private sent?: { numbers: Float64Array; prints: string[]; byPrint: Map<string, number> };

  constructor(
    private readonly ssrc: number,
    private readonly output: (packet: Buffer, recovered: boolean) => void,
  ) {}

  isLive(path: Path, now: number): boolean {
    return this.lanes[path] === this.leader || now - this.lanes[path].usedAt <= trustMs;
  }

  /** The number by which unicast knows a packet of the output, if it can send that again. */
  unicastNumber(sequence: number, now: number): number | undefined {
    const { offset, floor } = this.lanes.unicast;
    return offset !== undefined && this.isLive('unicast', now) && this.extend(sequence) >= floor
      ? (sequence - offset) & 0xffff
      : undefined;
  }

  push(path: Path, packet: Buffer, now: number, recovered = false): void {
    const lane = this.lanes[path];
    const ssrc = packet.readUInt32BE(8);
    if (path === 'bearer') this.sent ??= { numbers: new Float64Array(remembered), prints: [], byPrint: new Map() };
    if (this.sent && (!this.isLive(path, now) || (lane.ssrc ?? ssrc) !== ssrc || this.hasSlipped(lane, packet, now)))
      lane.offset = undefined;
    lane.ssrc = ssrc;
    if (lane.offset !== undefined) return this.pass(lane, packet, now, recovered);

    lane.held = [
      ...lane.held.filter(({ at }) => at > this.leader.usedAt - trustMs).slice(-remembered),
      { packet, at: now, recovered },
    ];
    const twin = this.sent?.byPrint.get(printOf(packet));
    if (twin !== undefined) return this.align(lane, packet, twin, now);
    // The other path has died, so there will be no twin. Unicast starts with a key frame; otherwise a gap asks for one.
    const first = lane.held.find(({ at }) => at > this.leader.usedAt);
    if (first && now - first.at >= overlapWaitMs)
      this.align(lane, first.packet, this.highest + (path === 'unicast' && this.endedFrame ? 1 : 2), now);
  }

  /** Unicast that is paused and resumed goes on counting, however many packets it has left out. */
  private hasSlipped({ offset = 0, usedAt }: Lane, packet: Buffer, now: number): boolean {
    const { numbers, prints, byPrint } = this.sent ?? {};
    const number = this.extend(sequenceOf(packet) + offset);
    const print = printOf(packet);
    if (now - usedAt > longSilenceMs) return true;
    return numbers?.[number % remembered] === number
      ? prints?.[number % remembered] !== print
      : Boolean(byPrint?.has(print));
  }

  private extend(sequence: number): number {
    return this.highest < 0 ? (sequence & 0xffff) + 0x1_0000 : this.highest + (((sequence - this.highest) << 16) >> 16);
  }

  private align(lane: Lane, packet: Buffer, number: number, now: number): void {
    lane.offset = number - sequenceOf(packet);
    lane.floor = number;
    for (const each of lane.held.splice(0)) this.pass(lane, each.packet, now, each.recovered);
  }

  private pass(lane: Lane, packet: Buffer, now: number, recovered: boolean): void {
    const { sent, lanes } = this;
    const number = this.extend(sequenceOf(packet) + (lane.offset ?? 0));
    lane.usedAt = now;
    if (number < lane.floor || sent?.numbers[number % remembered] === number) return;
    if (number > this.highest) {
      this.highest = number;
      this.leader = lane;
      this.endedFrame = packet.readUInt8(1) >= 0x80;
    }
    if (!sent) return this.output(packet, recovered);

    const print = printOf(packet);
    const copy = Buffer.from(packet);
    sent.numbers[number % remembered] = number;
    sent.prints[number % remembered] = print;
    sent.byPrint.set(print, number);
    if (sent.byPrint.size > remembered) sent.byPrint.delete(sent.byPrint.keys().next().value ?? '');
    copy.writeUInt16BE(number & 0xffff, 2);
    copy.writeUInt32BE(this.ssrc, 8);
    this.output(copy, recovered);
    const other = lane === lanes.unicast ? lanes.bearer : lanes.unicast;
    const twin = other.held.find((each) => printOf(each.packet) === print);
    if (twin) this.align(other, twin.packet, number, now);
  }
}
