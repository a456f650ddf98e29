import { randomInt } from 'node:crypto';
import { mediaNow } from '../../time/clock.ts';
import { clockRates, type MediaKind } from './codecs.ts';
import { asksForKeyFrame, lostSequences, reportedLoss, senderReport } from './rtcp.ts';
import { endsFrame, isRtcp, marked, rtpPacket, type Mark } from './rtp.ts';
import type { MediaSocket } from './secure-socket.ts';

/** About two seconds of 1080p. It divides 65,536, so a slot follows from the sequence number alone. */
const historyPackets = 1024;
const reportIntervalMs = 1000;

/** Sends one RTP stream, resends what was lost, and passes on requests for a key frame. */
export class StreamSender {
  /** For the last packet of each frame. */
  mark?: Mark;
  /** False where a tunnel mends the link. What is missing there was dropped on purpose. */
  resends = true;
  private sequence = randomInt(0x8000);
  private readonly timestampOffset = randomInt(2 ** 32);
  private readonly history: Buffer[] = [];
  private lastCapturedAt = 0;
  private reportedAt = 0;
  private forwarding?: { source: number; offset: number; shift: number };
  private packets = 0;
  private octets = 0;

  constructor(
    private readonly socket: MediaSocket,
    private readonly kind: MediaKind,
    private readonly stream: { ssrc: number; payloadType: number },
    private readonly onKeyFrameRequest: () => void,
    private readonly onLoss?: (share: number) => void,
  ) {
    socket.on('rtcp', this.onFeedback);
  }

  /** Sends the payloads of one frame. `capturedAt` is on the `mediaNow` scale. */
  send(payloads: Buffer[], capturedAt: number): void {
    // A decoder takes equal timestamps for one frame.
    const time = Math.max(capturedAt, this.lastCapturedAt + 1);
    this.lastCapturedAt = time;
    const timestamp = this.timestampAt(time);
    for (const [index, payload] of payloads.entries()) {
      const video = this.kind === 'video';
      const marker = video && index === payloads.length - 1;
      const { sequence } = this;
      this.sequence += 1;
      const header = { ...this.stream, marker, sequence, timestamp, capturedAt: video ? time : undefined };
      const packet = rtpPacket(header, payload);
      this.transmit(packet);
      this.packets += 1;
      this.octets += payload.length;
    }
    this.report();
  }

  /** Sends another source's RTP packet or sender report as this stream's. */
  forward(original: Buffer): void {
    const packet = Buffer.from(original);
    const rtcp = isRtcp(packet);
    packet.writeUInt32BE(this.stream.ssrc, rtcp ? 4 : 8);
    if (rtcp) {
      if (this.forwarding?.source !== original.readUInt32BE(4)) return;
      packet.writeUInt32BE((original.readUInt32BE(16) + this.forwarding.shift) >>> 0, 16);
      return this.socket.sendRtcp(packet);
    }
    // One stream has one run of sequence numbers and timestamps, whichever source it is fed from.
    const source = original.readUInt32BE(8);
    const sequence = original.readUInt16BE(2);
    const timestamp = original.readUInt32BE(4);
    if (this.forwarding?.source !== source)
      this.forwarding = { source, offset: this.sequence - sequence, shift: this.timestampAt(mediaNow()) - timestamp };
    const own = (sequence + this.forwarding.offset) & 0xffff;
    packet.writeUInt8((original.readUInt8(1) & 0x80) | this.stream.payloadType, 1);
    packet.writeUInt16BE(own, 2);
    packet.writeUInt32BE((timestamp + this.forwarding.shift) >>> 0, 4);
    if (((own - this.sequence) & 0xffff) < 0x8000) this.sequence = own + 1;
    this.transmit(packet);
  }

  close(): void {
    this.socket.off('rtcp', this.onFeedback);
  }

  private transmit(plain: Buffer): void {
    const packet = this.mark && endsFrame(plain) ? marked(plain, this.mark) : plain;
    if (this.resends) this.history[packet.readUInt16BE(2) % historyPackets] = packet;
    this.socket.sendRtp(packet);
  }

  private timestampAt(time: number): number {
    return this.timestampOffset + Math.round(((time - performance.timeOrigin) * clockRates[this.kind]) / 1000);
  }

  private report(): void {
    const unixMs = mediaNow();
    if (unixMs - this.reportedAt < reportIntervalMs) return;
    this.reportedAt = unixMs;
    const { packets, octets } = this;
    const timestamp = this.timestampAt(unixMs);
    this.socket.sendRtcp(senderReport({ ssrc: this.stream.ssrc, unixMs, timestamp, packets, octets }));
  }

  private readonly onFeedback = (packet: Buffer): void => {
    if (asksForKeyFrame(packet, this.stream.ssrc)) this.onKeyFrameRequest();
    const loss = reportedLoss(packet, this.stream.ssrc);
    if (loss !== undefined) this.onLoss?.(loss);
    for (const sequence of lostSequences(packet, this.stream.ssrc)) {
      const lost = this.history[sequence % historyPackets];
      if (lost?.readUInt16BE(2) === sequence) this.socket.sendRtp(lost);
    }
  };
}
