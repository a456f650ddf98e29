import type { BroadcastPolicy } from '../../shared/contract/broadcast.ts';
import type { FecFormat } from '../../shared/protocol/fec/framework.ts';
import type { Subchannel } from '../../shared/protocol/mbms/subchannel.ts';
import { kindOfPacket, type MediaKind } from '../../shared/protocol/rtp/codecs.ts';
import { SrtpContext } from '../../shared/protocol/rtp/srtp.ts';
import { LoopbackSocket } from '../adapters/media/loopback-socket.ts';
import { Holdings } from '../adapters/processes/holdings.ts';
import type { BmSc } from './bm-sc.ts';
import { FecProcess } from './fec-process.ts';

const keyWaitMs = 300;

export interface SubchannelPlan {
  tmgi: string;
  subchannel: Subchannel;
  key: Buffer;
  policy: BroadcastPolicy;
}

export interface SubchannelUsage {
  /** On the bearer, since the last time of asking. */
  bytes: number;
  /** By SSRC: its latest SRTP index, and its bytes of media since the last time of asking. */
  tracks: Map<number, { index: number; bytes: number }>;
}

/** One group's packets on their way from the media workers to a bearer: encrypted under its key, and then given repair. */
export class SubchannelEncoder {
  readonly taps = new Holdings<LoopbackSocket>();
  private context: SrtpContext;
  private bytes = new Map<number, number>();
  private fec?: FecProcess | number;
  private waiting?: [port: number, datagram: Buffer][];
  private keyWait?: NodeJS.Timeout;

  constructor(
    private readonly centre: BmSc,
    private readonly plan: SubchannelPlan,
  ) {
    this.context = new SrtpContext(plan.key);
  }

  /** Returns what the SDP has to say of it. */
  async protect(): Promise<FecFormat | undefined> {
    const { tmgi, subchannel, policy } = this.plan;
    const { video, audio, repair } = subchannel;
    const { fec: scheme, fecBy, latencyMs } = policy;
    if (!scheme || !repair) return undefined;
    const ports = audio ? [video.port, audio.port] : [video.port];
    const request = { ports, repairPort: repair.port, latencyMs, scheme };
    if (fecBy === 'server') {
      this.fec = new FecProcess(request, (port, datagram) => this.centre.send(tmgi, port, datagram));
      return this.fec.format;
    }
    const { id, format } = await this.centre.setupFec(tmgi, request);
    this.fec = id;
    return format;
  }

  /** Returns the port to which the worker is to send one stream. */
  async listen(stream: string, workerPort: number): Promise<number> {
    const socket = await this.taps.open(stream, LoopbackSocket.open(workerPort));
    socket.on('rtcp', (packet) => this.send('control', this.context.protectRtcp(packet)));
    socket.on('rtp', (packet) => {
      const ssrc = packet.readUInt32BE(8);
      this.bytes.set(ssrc, (this.bytes.get(ssrc) ?? 0) + packet.length);
      this.send(kindOfPacket(packet), this.context.protectRtp(packet));
    });
    return socket.port;
  }

  setCodeRate(codeRate: number): void {
    if (typeof this.fec === 'number') this.centre.setCodeRate(this.fec, codeRate);
    else if (this.fec) this.fec.encoder.codeRate = codeRate;
  }

  /** From this instant the old key opens nothing. Packets wait, briefly, for `resume`. */
  changeKey(key: Buffer, ssrcs: number[]): void {
    const before = this.context;
    this.context = new SrtpContext(key);
    for (const ssrc of ssrcs) this.context.expect(ssrc, before.indexOf(ssrc));
    this.waiting ??= [];
    clearTimeout(this.keyWait);
    this.keyWait = setTimeout(() => this.resume(), keyWaitMs);
  }

  resume(): void {
    const { waiting = [] } = this;
    this.waiting = undefined;
    for (const [port, datagram] of waiting) this.forward(port, datagram);
  }

  takeUsage(ssrcs: number[]): SubchannelUsage {
    const { bytes, centre, context } = this;
    const { video, audio, control, repair } = this.plan.subchannel;
    const ports = [video, audio, control, repair].flatMap((flow) => flow?.port ?? []);
    this.bytes = new Map();
    const tracks = new Map(ssrcs.map((ssrc) => [ssrc, { index: context.indexOf(ssrc), bytes: bytes.get(ssrc) ?? 0 }]));
    return { bytes: centre.takeUsage(this.plan.tmgi, ports), tracks };
  }

  close(): void {
    clearTimeout(this.keyWait);
    this.taps.close();
    if (typeof this.fec === 'number') this.centre.releaseFec(this.fec);
    else this.fec?.close();
  }

  private send(kind: MediaKind | 'control', datagram: Buffer): void {
    const { subchannel } = this.plan;
    const { port } = subchannel[kind] ?? subchannel.video;
    if (this.waiting) this.waiting.push([port, datagram]);
    else this.forward(port, datagram);
  }

  private forward(port: number, datagram: Buffer): void {
    const taken = this.fec instanceof FecProcess && this.fec.take(port, datagram);
    if (!taken) this.centre.send(this.plan.tmgi, port, datagram);
  }
}
