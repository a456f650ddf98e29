import { createCipheriv, createHmac, createSecretKey, timingSafeEqual, type KeyObject } from 'node:crypto';
import { rtpHeaderLength } from './rtp.ts';

/** The suite that every SDES peer must have (RFC 4568 6.2). */
export const srtpSuite = 'AES_CM_128_HMAC_SHA1_80';
export const masterKeyBytes = 30;

const tagBytes = 10;
const replayWindow = 1024;
const maxStreams = 1024;

/** RFC 3711 4.3.1, with a key derivation rate of 0. */
export function deriveKey(master: Buffer, label: number, length: number): Buffer {
  const iv = Buffer.alloc(16);
  master.copy(iv, 0, 16, 30);
  iv.writeUInt8(iv.readUInt8(7) ^ label, 7);
  return createCipheriv('aes-128-ctr', master.subarray(0, 16), iv).update(Buffer.alloc(length));
}

class SessionKeys {
  private readonly cipherKey: KeyObject;
  private readonly authKey: KeyObject;
  private readonly salt: Buffer;

  constructor(master: Buffer, firstLabel: number) {
    this.cipherKey = createSecretKey(deriveKey(master, firstLabel, 16));
    this.authKey = createSecretKey(deriveKey(master, firstLabel + 1, 20));
    this.salt = deriveKey(master, firstLabel + 2, 14);
  }

  /** Counter mode (4.1.1) both encrypts and decrypts. The first `clearBytes` pass through. */
  crypt(packet: Buffer, clearBytes: number, ssrc: number, index: number): Buffer {
    const iv = Buffer.alloc(16);
    iv.writeUInt32BE(ssrc, 4);
    iv.writeUIntBE(index, 8, 6);
    for (let i = 0; i < 14; i++) iv[i] = (iv[i] ?? 0) ^ (this.salt[i] ?? 0);
    const cipher = createCipheriv('aes-128-ctr', this.cipherKey, iv);
    return Buffer.concat([packet.subarray(0, clearBytes), cipher.update(packet.subarray(clearBytes))]);
  }

  tag(packet: Buffer, trailer: number): Buffer {
    return createHmac('sha1', this.authKey).update(packet).update(word(trailer)).digest().subarray(0, tagBytes);
  }
}

function word(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** The packet indices seen on one stream (3.3.2). */
class IndexWindow {
  highest = -1;
  private readonly seen = new Float64Array(replayWindow).fill(-1);

  /** The index nearest to the highest one that ends in `sequence` (3.3.1). */
  estimate(sequence: number): number {
    const index = this.highest + (((sequence - this.highest) << 16) >> 16);
    return this.highest < 0 || index < 0 ? sequence : index;
  }

  admit(index: number): boolean {
    if (index <= this.highest - replayWindow || this.seen[index % replayWindow] === index) return false;
    this.seen[index % replayWindow] = index;
    this.highest = Math.max(this.highest, index);
    return true;
  }
}

/** Windows by SSRC. Past the limit the longest-silent stream is forgotten, so a long call uses bounded memory. */
class Streams {
  private readonly windows = new Map<number, IndexWindow>();

  estimate(ssrc: number, sequence: number): number {
    return this.windows.get(ssrc)?.estimate(sequence) ?? sequence;
  }

  touch(ssrc: number): IndexWindow {
    const window = this.windows.get(ssrc) ?? new IndexWindow();
    this.windows.delete(ssrc);
    this.windows.set(ssrc, window);
    if (this.windows.size > maxStreams) this.windows.delete(this.windows.keys().next().value ?? 0);
    return window;
  }
}

const rolloverOf = (index: number): number => Math.floor(index / 0x1_0000);

/** One direction of SRTP and SRTCP under one master key (RFC 3711). A context either protects or unprotects. */
export class SrtpContext {
  private readonly rtpKeys: SessionKeys;
  private readonly rtcpKeys: SessionKeys;
  private readonly rtpStreams = new Streams();
  private readonly rtcpStreams = new Streams();
  private sentRtcp = 0;

  constructor(master: Buffer) {
    this.rtpKeys = new SessionKeys(master, 0);
    this.rtcpKeys = new SessionKeys(master, 3);
  }

  /** The highest that has passed. */
  indexOf(ssrc: number): number {
    return Math.max(0, this.rtpStreams.touch(ssrc).highest);
  }

  /** For joining a stream that is under way, whose rollover counter no packet carries. */
  expect(ssrc: number, index: number): void {
    const window = this.rtpStreams.touch(ssrc);
    window.highest = Math.max(window.highest, index);
  }

  protectRtp(packet: Buffer): Buffer {
    const ssrc = packet.readUInt32BE(8);
    const index = this.rtpStreams.estimate(ssrc, packet.readUInt16BE(2));
    this.rtpStreams.touch(ssrc).admit(index);
    const sealed = this.rtpKeys.crypt(packet, rtpHeaderLength(packet), ssrc, index);
    return Buffer.concat([sealed, this.rtpKeys.tag(sealed, rolloverOf(index))]);
  }

  /** Returns nothing for a forged, damaged or replayed packet. */
  unprotectRtp(datagram: Buffer): Buffer | undefined {
    if (datagram.length < 12 + tagBytes) return undefined;
    const sealed = datagram.subarray(0, -tagBytes);
    const ssrc = sealed.readUInt32BE(8);
    const index = this.rtpStreams.estimate(ssrc, sealed.readUInt16BE(2));
    if (!timingSafeEqual(this.rtpKeys.tag(sealed, rolloverOf(index)), datagram.subarray(-tagBytes))) return undefined;
    if (!this.rtpStreams.touch(ssrc).admit(index)) return undefined;
    return this.rtpKeys.crypt(sealed, rtpHeaderLength(sealed), ssrc, index);
  }

  protectRtcp(packet: Buffer): Buffer {
    this.sentRtcp += 1;
    const index = this.sentRtcp;
    const sealed = this.rtcpKeys.crypt(packet, 8, packet.readUInt32BE(4), index);
    const trailer = 0x8000_0000 + index;
    return Buffer.concat([sealed, word(trailer), this.rtcpKeys.tag(sealed, trailer)]);
  }

  /** As `unprotectRtp`, and also drops a packet that was overtaken: late feedback and late requests only mislead. */
  unprotectRtcp(datagram: Buffer): Buffer | undefined {
    if (datagram.length < 12 + tagBytes) return undefined;
    const sealed = datagram.subarray(0, -tagBytes - 4);
    const trailer = datagram.readUInt32BE(sealed.length);
    if (!timingSafeEqual(this.rtcpKeys.tag(sealed, trailer), datagram.subarray(-tagBytes))) return undefined;
    // Negative when the E flag is clear: unencrypted SRTCP is never negotiated.
    const index = trailer - 0x8000_0000;
    const ssrc = sealed.readUInt32BE(4);
    const window = this.rtcpStreams.touch(ssrc);
    if (index <= window.highest) return undefined;
    window.admit(index);
    return this.rtcpKeys.crypt(sealed, 8, ssrc, index);
  }
}
