import { EventEmitter } from 'node:events';
import { h264Frame, Sequencer } from '../../../shared/evidence/recorder/reassembly.ts';
import { clockRates, kindOfPacket } from '../../../shared/protocol/rtp/codecs.ts';
import { keyFrameRequest, rtcpType } from '../../../shared/protocol/rtp/rtcp.ts';
import { endsFrame, payloadOf } from '../../../shared/protocol/rtp/rtp.ts';
import { RateMeter } from '../../../shared/rules/rate-meter.ts';
import { mediaNow } from '../../../shared/time/clock.ts';
import type { LoopbackSocket } from './loopback-socket.ts';

/** Past either, a viewer waits for the next key frame. Chromium holds no more than 800 frames. */
const limits = { frames: 750, packets: 16_000 };

export interface Frame {
  packets: Buffer[];
  key: boolean;
}

export const timestampOf = ({ packets }: Frame): number => packets[0]?.readUInt32BE(4) ?? 0;

interface Events {
  frame: [Frame];
  sound: [packet: Buffer];
  report: [packet: Buffer];
}

/** An H.264 stream as the gateway takes it from a media worker, with its frames since the last key frame. */
export class Backlog extends EventEmitter<Events> {
  frames: Frame[] = [];
  fps = 30;
  readonly rate = new RateMeter();
  private packets = 0;
  private open: Buffer[] = [];
  private decodable = false;
  private ssrc?: number;
  private readonly sequencer = new Sequencer('video', (packet, _at, afterLoss) => this.add(packet, afterLoss));

  constructor(
    readonly socket: LoopbackSocket,
    /** Its sender cannot be asked for one. */
    readonly fixedKeyFrames: boolean,
  ) {
    super();
    // Each viewer listens.
    this.setMaxListeners(0);
    socket.on('rtp', (packet) => {
      if (kindOfPacket(packet) === 'audio') this.emit('sound', packet);
      else this.sequencer.push(packet, mediaNow());
    });
    socket.on('rtcp', (packet) => {
      if (packet[1] === rtcpType.senderReport) this.emit('report', packet);
    });
  }

  askForKeyFrame(): void {
    if (this.ssrc && !this.fixedKeyFrames) this.socket.sendRtcp(keyFrameRequest(this.ssrc));
  }

  private beginAgain(decodable: boolean): void {
    this.open = [];
    this.frames = [];
    this.packets = 0;
    this.decodable = decodable;
  }

  private add(packet: Buffer, afterLoss: boolean): void {
    this.ssrc = packet.readUInt32BE(8);
    this.rate.add(packet.length, performance.now());
    if (afterLoss || this.open.length > limits.packets) {
      this.beginAgain(false);
      this.askForKeyFrame();
    }
    this.open.push(packet);
    if (!endsFrame(packet)) return;
    const packets = this.open.splice(0);
    const frame = { packets, key: h264Frame(packets.map(payloadOf)).key };
    this.measureRate(frame);
    if (frame.key) this.beginAgain(true);
    if (!this.decodable) return;
    if (frame.key || this.frames.length > 0) this.frames.push(frame);
    this.packets += packets.length;
    if (this.frames.length > limits.frames || this.packets > limits.packets) this.frames = [];
    this.emit('frame', frame);
  }

  private measureRate(newest: Frame): void {
    const [first] = this.frames;
    const ticks = first ? (timestampOf(newest) - timestampOf(first)) | 0 : 0;
    if (ticks < clockRates.video / 4) return;
    this.fps = Math.min(60, Math.max(1, Math.round((this.frames.length * clockRates.video) / ticks)));
  }
}
