import { maxAduBytes } from '../fec/framework.ts';
import { RlcEncoder } from '../fec/rlc.ts';
import { hasCome, maxAcknowledged, type Feedback } from './feedback.ts';
import { lanes, packetType, writeCarried, type Lane, type PerLane } from './packets.ts';
import { copiesFor, repairFormat } from './repair.ts';

/** After this, a packet is of no more use than its loss. */
const lifetimeMs: PerLane<number> = { urgent: 800, picture: 1500 };
/** The code has this long to mend a loss before the packet is sent again. */
const codeGraceMs = 60;

export interface Sendable {
  type: number;
  body: Buffer;
}

interface Unacknowledged extends Sendable {
  firstAt: number;
  /** Of its last sending. It is absent while it waits to go again. */
  last?: { number: number; at: number };
  resends: number;
}

/** Sends a packet now, and returns its number. */
export type Transmit = (packet: Sendable) => number;

/** The sending half of a tunnel's end: it numbers and codes what it is given, and keeps each packet until it has come. */
export class Outbound {
  codeRate = 1;
  private readonly next: PerLane<number> = { urgent: 0, picture: 0 };
  private readonly unacknowledged: PerLane<Map<number, Unacknowledged>> = { urgent: new Map(), picture: new Map() };
  private readonly lost: PerLane<Set<Unacknowledged>> = { urgent: new Set(), picture: new Set() };
  private repairs: Sendable[] = [];
  private encoder?: RlcEncoder;
  private coded?: Buffer;

  constructor(private readonly transmit: Transmit) {}

  get isWaiting(): boolean {
    return lanes.some((lane) => this.unacknowledged[lane].size > 0);
  }

  get hasRepair(): boolean {
    return this.repairs.length + this.lost.picture.size > 0;
  }

  get floors(): PerLane<number> {
    const floorOf = (lane: Lane): number => this.unacknowledged[lane].keys().next().value ?? this.next[lane];
    return { urgent: floorOf('urgent'), picture: floorOf('picture') };
  }

  send(lane: Lane, port: number, datagram: Buffer, now: number): void {
    const sequence = this.next[lane];
    this.next[lane] += 1;
    const packet = this.encode(writeCarried({ lane, sequence, port, datagram }), now);
    const last = { number: this.transmit(packet), at: now };
    this.unacknowledged[lane].set(sequence, { ...packet, firstAt: now, last, resends: 0 });
  }

  /** One lost packet of the picture, or else one of the code's. */
  sendRepair(now: number): void {
    const [lost] = this.lost.picture;
    const repair = lost ? undefined : this.repairs.shift();
    if (lost) this.resend('picture', lost, now);
    if (repair) this.transmit(repair);
  }

  /** A packet is lost if a later one has come. So no request is needed, and none can go missing. */
  acknowledge(feedback: Feedback, newestSentAt: number, now: number): void {
    for (const lane of lanes) {
      const told = feedback.lanes[lane];
      for (const [sequence, packet] of this.unacknowledged[lane]) {
        if (sequence >= told.next + maxAcknowledged) break;
        const { last, type, resends } = packet;
        const graceMs = type === packetType.coded && resends === 0 ? codeGraceMs : 0;
        if (hasCome(told, sequence)) this.forget(lane, sequence, packet);
        else if (last && last.number < feedback.newest.number && last.at + graceMs <= newestSentAt + 1) {
          packet.last = undefined;
          this.lost[lane].add(packet);
        }
      }
    }
    for (const packet of this.lost.urgent) this.resend('urgent', packet, now);
  }

  /** Returns how many packets it has given up. */
  tick(now: number): number {
    let expired = 0;
    this.encoder?.tick(now);
    for (const lane of lanes)
      for (const [sequence, packet] of this.unacknowledged[lane]) {
        if (now - packet.firstAt < lifetimeMs[lane]) break;
        this.forget(lane, sequence, packet);
        expired += 1;
      }
    return expired;
  }

  /** None that has been sent so far is sent again. */
  giveUpPictures(): void {
    this.unacknowledged.picture.clear();
    this.lost.picture.clear();
    this.repairs = [];
  }

  private forget(lane: Lane, sequence: number, packet: Unacknowledged): void {
    this.unacknowledged[lane].delete(sequence);
    this.lost[lane].delete(packet);
  }

  private resend(lane: Lane, packet: Unacknowledged, now: number): void {
    this.lost[lane].delete(packet);
    packet.resends += 1;
    for (let copy = 0; copy < copiesFor(packet.resends); copy++)
      packet.last = { number: this.transmit(packet), at: now };
  }

  private encode(body: Buffer, now: number): Sendable {
    if (this.codeRate === 1 || body.length > maxAduBytes) return { type: packetType.plain, body };
    this.encoder ??= new RlcEncoder(repairFormat, {
      source: (_flow, coded) => {
        this.coded = coded;
      },
      repair: (repair) => this.repairs.push({ type: packetType.repair, body: repair }),
    });
    this.encoder.codeRate = this.codeRate;
    this.encoder.push(0, body, now);
    return { type: packetType.coded, body: this.coded ?? body };
  }
}
