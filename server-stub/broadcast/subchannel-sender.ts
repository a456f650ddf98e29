import { randomBytes } from 'node:crypto';
import type { BroadcastPolicy } from '../../shared/contract/broadcast.ts';
import type { FecFormat } from '../../shared/protocol/fec/framework.ts';
import { mediaLines } from '../../shared/protocol/mbms/bearer-sdp.ts';
import type { Subchannel } from '../../shared/protocol/mbms/subchannel.ts';
import type { MediaKind } from '../../shared/protocol/rtp/codecs.ts';
import { masterKeyBytes, SrtpContext } from '../../shared/protocol/rtp/srtp.ts';
import type { Bearer } from './bearers.ts';
import { FecProcess } from './fec-process.ts';

const keyWaitMs = 300;

/** One group's ports on a bearer. What goes in is encrypted under the group's key, and then given repair. */
export class SubchannelSender {
  readonly subchannel: Subchannel;
  key = randomBytes(masterKeyBytes);
  /** What the bearer has set aside for it. */
  kbps = 0;
  private readonly firstPort: number;
  private context = new SrtpContext(this.key);
  private fec?: FecProcess | number;
  private waiting?: [port: number, datagram: Buffer][];

  constructor(
    readonly bearer: Bearer,
    private readonly policy: BroadcastPolicy,
  ) {
    const port = bearer.admit(this);
    this.firstPort = port;
    const flow = (name: keyof typeof mediaLines): { line: number; port: number } => ({
      line: mediaLines[name],
      port: port + mediaLines[name] - 1,
    });
    this.subchannel = {
      address: bearer.identity.address,
      video: flow('video'),
      control: flow('control'),
      ...(!policy.unified && { audio: flow('audio') }),
      ...(policy.fec && { repair: flow('repair') }),
    };
  }

  /** Returns what the SDP has to say of it. */
  async protect(): Promise<FecFormat | undefined> {
    const { video, audio, repair } = this.subchannel;
    const { fec: scheme, fecBy, latencyMs } = this.policy;
    const { centre, identity } = this.bearer;
    if (!scheme || !repair) return undefined;
    const request = {
      ports: audio ? [video.port, audio.port] : [video.port],
      repairPort: repair.port,
      latencyMs,
      scheme,
    };
    if (fecBy === 'server') {
      this.fec = new FecProcess(request, (port, datagram) => centre.send(identity.tmgi, port, datagram));
      return this.fec.format;
    }
    const { id, format } = await centre.setupFec(identity.tmgi, request);
    this.fec = id;
    return format;
  }

  setCodeRate(codeRate: number): void {
    if (typeof this.fec === 'number') this.bearer.centre.setCodeRate(this.fec, codeRate);
    else if (this.fec) this.fec.encoder.codeRate = codeRate;
  }

  trackOf(ssrc: number): { ssrc: number; index: number } {
    return { ssrc, index: this.context.indexOf(ssrc) };
  }

  send(kind: MediaKind | 'control', packet: Buffer): void {
    const { port } = this.subchannel[kind] ?? this.subchannel.video;
    const datagram = kind === 'control' ? this.context.protectRtcp(packet) : this.context.protectRtp(packet);
    if (this.waiting) this.waiting.push([port, datagram]);
    else this.forward(port, datagram);
  }

  /** From this instant the old key opens nothing. Packets wait, briefly, until `distribute` has got the new one out. */
  changeKey(ssrcs: number[], distribute: () => Promise<unknown>): void {
    const tracks = ssrcs.map((ssrc) => this.trackOf(ssrc));
    this.key = randomBytes(masterKeyBytes);
    this.context = new SrtpContext(this.key);
    for (const { ssrc, index } of tracks) this.context.expect(ssrc, index);
    const waiting = this.waiting?.splice(0) ?? [];
    this.waiting = waiting;
    const release = (): void => {
      if (this.waiting === waiting) this.waiting = undefined;
      for (const [port, datagram] of waiting.splice(0)) this.forward(port, datagram);
    };
    setTimeout(release, keyWaitMs).unref();
    distribute().then(release, release);
  }

  takeUsage(): number {
    return this.bearer.centre.takeUsage(
      this.bearer.identity.tmgi,
      Object.values(mediaLines).map((line) => this.firstPort + line - 1),
    );
  }

  close(): void {
    this.waiting?.splice(0);
    if (typeof this.fec === 'number') this.bearer.centre.releaseFec(this.fec);
    else this.fec?.close();
    this.bearer.groups.delete(this.firstPort);
  }

  private forward(port: number, datagram: Buffer): void {
    if (!(this.fec instanceof FecProcess && this.fec.take(port, datagram)))
      this.bearer.centre.send(this.bearer.identity.tmgi, port, datagram);
  }
}
