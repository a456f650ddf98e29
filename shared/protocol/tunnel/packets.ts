import { createHmac, createSecretKey, timingSafeEqual, type KeyObject } from 'node:crypto';

export const idBytes = 6;
export const keyBytes = 16;
const headerBytes = 1 + idBytes + 8;
const tagBytes = 10;
/** With IP and UDP. */
export const overheadBytes = headerBytes + tagBytes + 28;

/** A probe and its echo are two bytes, with no tag. `coded` is `plain` with the trailer of RFC 8681. */
export const packetType = { probe: 0, plain: 1, coded: 2, repair: 3, padding: 4, feedback: 5, echo: 6 } as const;

export type Side = 'client' | 'server';

/** The client makes both up, and tells them in SDP. */
export interface TunnelKeys {
  id: Buffer;
  key: Buffer;
}

export interface Packet {
  type: number;
  /** Counts everything that its side sends. */
  number: number;
  /** Milliseconds on its sender's clock. */
  sentAt: number;
  body: Buffer;
}

export const isProbe = (datagram: Buffer): boolean => datagram[0] === packetType.probe && datagram.length === 2;

export const echoOf = (probe: Buffer): Buffer => Buffer.of(packetType.echo, probe.readUInt8(1));

export const tunnelIdOf = (datagram: Buffer): string => datagram.toString('hex', 1, 1 + idBytes);

/** Signs or checks one side's packets. What they carry is SRTP, which is encrypted already. */
export class PacketSigner {
  private readonly id: Buffer;
  private readonly key: KeyObject;

  constructor({ id, key }: TunnelKeys, side: Side) {
    this.id = id;
    this.key = createSecretKey(createHmac('sha256', key).update(side).digest());
  }

  write({ type, number, sentAt, body }: Packet): Buffer {
    const datagram = Buffer.allocUnsafe(headerBytes + body.length + tagBytes);
    datagram.writeUInt8(type, 0);
    this.id.copy(datagram, 1);
    datagram.writeUInt32BE(number, 1 + idBytes);
    datagram.writeUInt32BE(sentAt >>> 0, 5 + idBytes);
    body.copy(datagram, headerBytes);
    this.tagOf(datagram).copy(datagram, datagram.length - tagBytes);
    return datagram;
  }

  /** Nothing, if it is forged or damaged. */
  read(datagram: Buffer): Packet | undefined {
    if (datagram.length < headerBytes + tagBytes) return undefined;
    if (!timingSafeEqual(this.tagOf(datagram), datagram.subarray(-tagBytes))) return undefined;
    return {
      type: datagram.readUInt8(0),
      number: datagram.readUInt32BE(1 + idBytes),
      sentAt: datagram.readUInt32BE(5 + idBytes),
      body: datagram.subarray(headerBytes, -tagBytes),
    };
  }

  private tagOf(datagram: Buffer): Buffer {
    return createHmac('sha256', this.key).update(datagram.subarray(0, -tagBytes)).digest().subarray(0, tagBytes);
  }
}

/** Each lane is delivered in order. A picture that waits for repair holds up neither sound nor control. */
export const lanes = ['urgent', 'picture'] as const;
export type Lane = (typeof lanes)[number];
export type PerLane<T> = Record<Lane, T>;

/** One datagram of a call. */
export interface Carried {
  lane: Lane;
  sequence: number;
  /** The server's port that it is for, or from. */
  port: number;
  datagram: Buffer;
}

const carriedHeaderBytes = 7;

export function writeCarried({ lane, sequence, port, datagram }: Carried): Buffer {
  const body = Buffer.allocUnsafe(carriedHeaderBytes + datagram.length);
  body.writeUInt8(lanes.indexOf(lane), 0);
  body.writeUInt32BE(sequence, 1);
  body.writeUInt16BE(port, 5);
  datagram.copy(body, carriedHeaderBytes);
  return body;
}

export function readCarried(body: Buffer): Carried | undefined {
  const lane = lanes[body[0] ?? lanes.length];
  if (!lane || body.length <= carriedHeaderBytes) return undefined;
  return {
    lane,
    sequence: body.readUInt32BE(1),
    port: body.readUInt16BE(5),
    datagram: body.subarray(carriedHeaderBytes),
  };
}

/** Nothing is numbered past this, which takes months. A tunnel then falls silent, and the device opens another. */
export const maxNumber = 2 ** 31;
