import { EventEmitter } from 'node:events';
import { h264Frame, Sequencer } from '../../../shared/evidence/recorder/reassembly.ts';
import { clockRates, payloadTypes } from '../../../shared/protocol/rtp/codecs.ts';
import { rtcpType } from '../../../shared/protocol/rtp/rtcp.ts';
import { asCatchUp, payloadOf } from '../../../shared/protocol/rtp/rtp.ts';
import { StreamSender } from '../../../shared/protocol/rtp/stream-sender.ts';
import { mediaNow, systemClock } from '../../../shared/time/clock.ts';
import { RateLimit } from '../../../shared/time/rate-limit.ts';
import { Holdings } from '../processes/holdings.ts';
import { LoopbackSocket } from './loopback-socket.ts';

/** Past either, a viewer waits for the next key frame. Chromium holds no more than 800 frames. */
const limits = { frames: 750, packets: 16_000 };
/** About 35 Mbit/s. More would overflow the receive buffer that Linux grants by default. */
const pace = { packets: 16, ms: 4 };

type Frame = Buffer[];

/** An H.264 stream's frames since its last key frame. */
class Backlog extends EventEmitter<{ frame: [Frame]; report: [Buffer] }> {
  frames: Frame[] = [];
  private packets = 0;
  private open: Frame = [];
  private decodable = false;
  private readonly sequencer = new Sequencer('video', (packet, _at, afterLoss) => this.add(packet, afterLoss));

  constructor(readonly socket: LoopbackSocket) {
    super();
    // Each viewer listens.
    this.setMaxListeners(0);
    socket.on('rtp', (packet) => this.sequencer.push(packet, mediaNow()));
    socket.on('rtcp', (packet) => {
      if (packet[1] === rtcpType.senderReport) this.emit('report', packet);
    });
  }

  close(): void {
    this.socket.close();
  }

  private beginAgain(decodable: boolean): void {
    this.open = [];
    this.frames = [];
    this.packets = 0;
    this.decodable = decodable;
  }

  private add(packet: Buffer, afterLoss: boolean): void {
    if (afterLoss || this.open.length > limits.packets) this.beginAgain(false);
    this.open.push(packet);
    if (!(packet.readUInt8(1) & 0x80)) return;
    const frame = this.open.splice(0);
    const { key } = h264Frame(frame.map(payloadOf));
    if (key) this.beginAgain(true);
    if (!this.decodable) return;
    if (key || this.frames.length > 0) this.frames.push(frame);
    this.packets += frame.length;
    if (this.frames.length > limits.frames || this.packets > limits.packets) this.frames = [];
    this.emit('frame', frame);
  }
}

/**
 * Marked copies, timed at the pace at which they will be sent and ending at the last one's own time. A decoder then
 * shows each as it comes. Timestamps that stood still would teach Chromium a slow clock, and it would play in slow motion.
 */
function retimed(frames: Frame[]): Frame[] {
  const ticksPerPacket = ((clockRates.video / 1000) * pace.ms) / pace.packets;
  const end = frames.at(-1)?.[0]?.readUInt32BE(4) ?? 0;
  let toCome = frames.flat().length;
  return frames.map((frame) => {
    toCome -= frame.length;
    return frame.map((packet) => asCatchUp(packet, end - Math.round(toCome * ticksPerPacket)));
  });
}

/** One viewer's own copy of the picture, which begins with the backlog and then runs live. */
class CatchUp {
  private past: Frame[] = [];
  /** What has come in while the past was being sent. */
  private live: Frame[] = [];
  private readonly sender: StreamSender;
  private sequence = 0;
  private flowing = false;
  private timer?: NodeJS.Timeout;
  private readonly starts = new RateLimit(systemClock, 4, 0.5);

  constructor(
    private readonly backlog: Backlog,
    readonly socket: LoopbackSocket,
    ssrc: number,
  ) {
    this.sender = new StreamSender(socket, 'video', { ssrc, payloadType: payloadTypes.H264 }, () => undefined);
    backlog.on('frame', this.follow).on('report', this.passOn);
  }

  setFlowing(flowing: boolean): void {
    if (!flowing) {
      this.past = [];
      this.live = [];
    } else if (this.starts.take()) {
      const { frames } = this.backlog;
      this.past = retimed(frames.slice(0, Math.max(0, frames.length - this.live.length)));
    }
    this.flowing = flowing;
    if (!this.timer) this.drain();
  }

  close(): void {
    this.setFlowing(false);
    this.backlog.off('frame', this.follow).off('report', this.passOn);
    this.socket.close();
  }

  private readonly passOn = (report: Buffer): void => this.sender.forward(report);

  private readonly follow = (frame: Frame): void => {
    if (!this.flowing) return;
    this.live.push(frame);
    if (!this.timer) this.drain();
  };

  private drain(): void {
    let sent = 0;
    while (sent < pace.packets) {
      const frame = this.next();
      if (!frame) break;
      for (const packet of frame) {
        packet.writeUInt16BE(this.sequence & 0xffff, 2);
        this.sequence += 1;
        this.sender.forward(packet);
      }
      sent += frame.length;
    }
    this.timer = sent < pace.packets ? undefined : setTimeout(() => this.drain(), (pace.ms * sent) / pace.packets);
  }

  private next(): Frame | undefined {
    return this.past.shift() ?? this.live.shift()?.map((packet) => Buffer.from(packet));
  }
}

/** The gateway's side of `withBacklog`. Each opening is given a media worker's port, and returns its own. */
export class Backlogs {
  private readonly streams = new Holdings<Backlog>();
  private readonly viewers = new Holdings<CatchUp>();

  async open(stream: string, workerPort: number): Promise<number> {
    const opening = LoopbackSocket.open(workerPort).then((socket) => new Backlog(socket));
    return (await this.streams.open(stream, opening)).socket.port;
  }

  async addViewer(stream: string, viewer: string, workerPort: number, ssrc: number): Promise<number> {
    const backlog = this.streams.get(stream);
    const opening = LoopbackSocket.open(workerPort).then((socket) => new CatchUp(backlog, socket, ssrc));
    return (await this.viewers.open(viewer, opening)).socket.port;
  }

  setFlowing(viewer: string, flowing: boolean): void {
    this.viewers.get(viewer).setFlowing(flowing);
  }

  /** A stream or a viewer. */
  release(key: string): void {
    this.streams.release(key);
    this.viewers.release(key);
  }

  close(): void {
    this.viewers.close();
    this.streams.close();
  }
}
