import { EventEmitter } from 'node:events';
import type { types } from 'mediasoup';
import { h264Frame, Sequencer } from '../../../shared/evidence/recorder/reassembly.ts';
import { clockRates } from '../../../shared/protocol/rtp/codecs.ts';
import { tapCapabilities, producerOptions } from '../../../shared/protocol/rtp/router.ts';
import { asCatchUp, payloadOf } from '../../../shared/protocol/rtp/rtp.ts';
import { mediaNow, systemClock } from '../../../shared/time/clock.ts';
import { RateLimit } from '../../../shared/time/rate-limit.ts';
import type { Branch, Uplink } from './uplink.ts';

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

  push(packet: Buffer): void {
    this.sequencer.push(packet, mediaNow());
  }

  private add(packet: Buffer, afterLoss: boolean): void {
    if (afterLoss || this.open.length > limits.packets) [this.open, this.frames, this.decodable] = [[], [], false];
    this.open.push(packet);
    if (!(packet.readUInt8(1) & 0x80)) return;
    const frame = this.open.splice(0);
    const { key } = h264Frame(frame.map(payloadOf));
    if (key) [this.frames, this.packets, this.decodable] = [[], 0, true];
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
  private sequence = 0;
  private flowing = false;
  private timer?: NodeJS.Timeout;
  private readonly starts = new RateLimit(systemClock, 4, 0.5);

  constructor(
    private readonly backlog: Backlog,
    private readonly producer: types.Producer,
  ) {}

  setFlowing(flowing: boolean): void {
    if (!flowing) [this.past, this.live] = [[], []];
    else if (this.starts.take()) {
      const { frames } = this.backlog;
      this.past = retimed(frames.slice(0, Math.max(0, frames.length - this.live.length)));
    }
    this.flowing = flowing;
    if (!this.timer) this.drain();
  }

  readonly follow = (frame: Frame): void => {
    if (!this.flowing) return;
    this.live.push(frame);
    if (!this.timer) this.drain();
  };

  private drain(): void {
    let sent = 0;
    while (sent < pace.packets && !this.producer.closed) {
      const frame = this.next();
      if (!frame) break;
      for (const packet of frame) {
        packet.writeUInt16BE(this.sequence & 0xffff, 2);
        this.sequence += 1;
        this.producer.send(packet);
      }
      sent += frame.length;
    }
    this.timer = sent < pace.packets ? undefined : setTimeout(() => this.drain(), (pace.ms * sent) / pace.packets);
  }

  private next(): Frame | undefined {
    return this.past.shift() ?? this.live.shift()?.map((packet) => Buffer.from(packet));
  }
}

/**
 * For a camera that cannot be asked for a key frame, and may send one only every ten seconds. mediasoup starts a
 * viewer at a key frame, so each gets a copy of their own, and nobody else sees or pays for their catching up.
 */
export async function withBacklog(uplink: Uplink): Promise<Uplink> {
  const video = uplink.producers.find(({ kind }) => kind === 'video');
  if (!video || uplink.codec !== 'H264') return uplink;
  const backlog = new Backlog().setMaxListeners(0);
  const tap = await uplink.router.createDirectTransport();
  video.observer.once('close', () => tap.close());
  if (video.closed) tap.close();
  const consumer = await tap.consume({ producerId: video.id, rtpCapabilities: tapCapabilities });
  consumer.on('rtp', (packet) => backlog.push(packet));
  tap.on('rtcp', (packet) => backlog.emit('report', packet));
  const { encodings: [{ ssrc = 0 } = {}] = [], rtcp: { cname = '' } = {} } = consumer.rtpParameters;

  const shared = uplink.branchTo;
  const branchTo = async (router: types.Router): Promise<Branch> => {
    const { producers: sound } = await shared(router, 'audio');
    const transport = await router.createDirectTransport();
    const producer = await transport.produce(producerOptions('H264', ssrc, cname)).catch((error: unknown) => {
      transport.close();
      throw error;
    });
    const catchUp = new CatchUp(backlog, producer);
    const report = (packet: Buffer): void => transport.sendRtcp(packet);
    backlog.on('frame', catchUp.follow).on('report', report);
    transport.observer.once('close', () => backlog.off('frame', catchUp.follow).off('report', report));
    return {
      producers: [...sound, producer],
      setFlowing: (flowing) => catchUp.setFlowing(flowing),
      close: () => transport.close(),
    };
  };
  return Object.assign(uplink, { branchTo });
}
