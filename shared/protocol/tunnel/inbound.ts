import { RlcDecoder } from '../fec/rlc.ts';
import { maxAcknowledged, type Feedback } from './feedback.ts';
import {
  lanes,
  maxNumber,
  overheadBytes,
  packetType,
  readCarried,
  type Carried,
  type Packet,
  type PerLane,
} from './packets.ts';
import { repairFormat } from './repair.ts';

/** Puts one lane back in order. It waits for a missing packet until its sender has given that up. */
class InboundLane {
  next = 0;
  private readonly held = new Map<number, Carried>();

  constructor(private readonly deliver: (carried: Carried) => void) {}

  get received(): Buffer {
    const bits = [...this.held.keys()].map((sequence) => sequence - this.next).filter((bit) => bit < maxAcknowledged);
    const received = Buffer.alloc(Math.ceil((Math.max(-1, ...bits) + 1) / 8));
    for (const bit of bits) received.writeUInt8(received.readUInt8(bit >> 3) | (1 << (bit & 7)), bit >> 3);
    return received;
  }

  add(carried: Carried): void {
    if (carried.sequence < this.next || carried.sequence > maxNumber) return;
    // However long its sender would have us wait, memory is bounded.
    this.skipTo(carried.sequence - 2 * maxAcknowledged);
    this.held.set(carried.sequence, carried);
    this.flush();
  }

  skipTo(floor: number): void {
    if (floor <= this.next || floor > maxNumber) return;
    const passed = [...this.held.values()].filter(({ sequence }) => sequence < floor);
    this.next = floor;
    for (const carried of passed.sort((a, b) => a.sequence - b.sequence)) {
      this.held.delete(carried.sequence);
      this.deliver(carried);
    }
    this.flush();
  }

  private flush(): void {
    for (let due = this.held.get(this.next); due; due = this.held.get(this.next)) {
      this.held.delete(this.next);
      this.next += 1;
      this.deliver(due);
    }
  }
}

/** The receiving half of a tunnel's end. */
export class Inbound {
  private readonly lanes: PerLane<InboundLane>;
  private decoder?: RlcDecoder;
  private newest = { number: 0, sentAt: 0, at: 0 };
  private packets = 0;
  private bytes = 0;
  private oneWayMs = 0;
  private reported = true;

  constructor(deliver: (carried: Carried) => void) {
    this.lanes = { urgent: new InboundLane(deliver), picture: new InboundLane(deliver) };
  }

  /** Of the last packet that was newer than all before it. */
  get newestNumber(): number {
    return this.newest.number;
  }

  take({ type, number, sentAt, body }: Packet, now: number): void {
    const oneWayMs = (Math.round(now) - sentAt) | 0;
    this.packets += 1;
    this.bytes += body.length + overheadBytes;
    if (this.reported || oneWayMs < this.oneWayMs) this.oneWayMs = oneWayMs;
    this.reported = false;
    if (number > this.newest.number) this.newest = { number, sentAt, at: now };

    if (type === packetType.plain) this.add(body);
    if (type !== packetType.coded && type !== packetType.repair) return;
    // It takes megabytes, so it is made only for a link that needs it.
    this.decoder ??= new RlcDecoder(repairFormat, (_flow, recovered) => this.add(recovered));
    if (type === packetType.coded) this.decoder.source(0, body);
    else this.decoder.repair(body);
  }

  giveUpBefore(feedback: Feedback): void {
    for (const lane of lanes) this.lanes[lane].skipTo(feedback.lanes[lane].floor);
  }

  report(now: number, floors: PerLane<number>, asks: boolean): Feedback {
    const { packets, bytes, oneWayMs } = this;
    const { number, sentAt, at } = this.newest;
    const { urgent, picture } = this.lanes;
    this.reported = true;
    return {
      newest: { number, sentAt, agoMs: now - at },
      packets,
      bytes,
      oneWayMs,
      asks,
      lanes: {
        urgent: { next: urgent.next, received: urgent.received, floor: floors.urgent },
        picture: { next: picture.next, received: picture.received, floor: floors.picture },
      },
    };
  }

  private add(body: Buffer): boolean {
    const carried = readCarried(body);
    if (carried) this.lanes[carried.lane].add(carried);
    return carried !== undefined;
  }
}
