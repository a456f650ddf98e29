import { lanes, type PerLane } from './packets.ts';

/** Of one lane's packets beyond its first missing one, so many are told of. */
export const maxAcknowledged = 255 * 8;

export interface LaneFeedback {
  /** All before this have been delivered or given up. */
  next: number;
  /** Bit n says that `next + n` has come. */
  received: Buffer;
  /** Of the other direction: nothing before this will be sent again. */
  floor: number;
}

/** Each says all that the one before did, so a lost one costs only the wait for the next. */
export interface Feedback {
  /** The newest packet that has come, its own time, and how long ago it came. */
  newest: { number: number; sentAt: number; agoMs: number };
  /** Since the tunnel opened. They wrap at 32 bits. */
  packets: number;
  bytes: number;
  /** The least since the last feedback, including the difference between the two clocks. */
  oneWayMs: number;
  /** Its sender waits for feedback in turn. */
  asks: boolean;
  lanes: PerLane<LaneFeedback>;
}

const fixedBytes = 23;
const laneBytes = 9;

export function writeFeedback({ newest, packets, bytes, oneWayMs, asks, lanes: byLane }: Feedback): Buffer {
  const fixed = Buffer.alloc(fixedBytes);
  for (const [index, value] of [newest.number, newest.sentAt, packets, bytes, oneWayMs].entries())
    fixed.writeUInt32BE(value >>> 0, 4 * index);
  fixed.writeUInt16BE(Math.min(0xffff, Math.round(newest.agoMs)), 20);
  fixed.writeUInt8(Number(asks), 22);
  const parts = lanes.flatMap((lane) => {
    const { next, floor, received } = byLane[lane];
    const head = Buffer.alloc(laneBytes);
    head.writeUInt32BE(next, 0);
    head.writeUInt32BE(floor, 4);
    head.writeUInt8(received.length, 8);
    return [head, received];
  });
  return Buffer.concat([fixed, ...parts]);
}

function readLane(body: Buffer, at: number): LaneFeedback | undefined {
  const end = at + laneBytes + (body[at + 8] ?? body.length);
  if (end > body.length) return undefined;
  return {
    next: body.readUInt32BE(at),
    floor: body.readUInt32BE(at + 4),
    received: body.subarray(at + laneBytes, end),
  };
}

export function readFeedback(body: Buffer): Feedback | undefined {
  const urgent = readLane(body, fixedBytes);
  const picture = urgent && readLane(body, fixedBytes + laneBytes + urgent.received.length);
  if (!urgent || !picture) return undefined;
  return {
    newest: { number: body.readUInt32BE(0), sentAt: body.readUInt32BE(4), agoMs: body.readUInt16BE(20) },
    packets: body.readUInt32BE(8),
    bytes: body.readUInt32BE(12),
    oneWayMs: body.readInt32BE(16),
    asks: body.readUInt8(22) === 1,
    lanes: { urgent, picture },
  };
}

export function hasCome({ next, received }: LaneFeedback, sequence: number): boolean {
  const bit = sequence - next;
  return bit < 0 || Boolean((received[bit >> 3] ?? 0) & (1 << (bit & 7)));
}
