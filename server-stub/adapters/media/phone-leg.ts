import { randomUUID } from 'node:crypto';
import type { types } from 'mediasoup';
import {
  baseCodecs,
  mediaKinds,
  payloadTypes,
  type MediaKind,
  type PerKind,
} from '../../../shared/protocol/rtp/codecs.ts';
import { producerOptions } from '../../../shared/protocol/rtp/router.ts';
import { asksForKeyFrame, keyFrameRequest, rtcpType, splitRtcp } from '../../../shared/protocol/rtp/rtcp.ts';
import { randomSsrc } from '../../../shared/protocol/rtp/rtp.ts';
import { SecureSocket } from '../../../shared/protocol/rtp/secure-socket.ts';
import { StreamSender } from '../../../shared/protocol/rtp/stream-sender.ts';
import type { MediaPort, RemotePlan } from '../../../shared/protocol/sip/sdp.ts';
import type { Config } from '../files/config.ts';
import { downlinkFrom, type Downlink } from './downlink.ts';
import type { Leg } from './media-leg.ts';
import { uplinkOf, type Uplink } from './uplink.ts';

function relabelled(packet: Buffer, payloadType: number, ssrc: number): Buffer {
  const copy = Buffer.from(packet);
  copy.writeUInt8((packet.readUInt8(1) & 0x80) | payloadType, 1);
  copy.writeUInt32BE(ssrc, 8);
  return copy;
}

/**
 * The media of an ordinary SIP video phone. It picks its own SSRCs and payload types, and may send nothing before it is
 * sent to, none of which a mediasoup port allows. So its SRTP ends here, and is relabelled on the way.
 */
export class PhoneLeg implements Leg {
  private remote?: RemotePlan;
  private readonly offered = { audio: payloadTypes.opus, video: payloadTypes.H264 };
  private readonly senders: Partial<PerKind<StreamSender>> = {};
  /** A phone shows one picture, so it gets the last of the streams that flow. */
  private flowing: types.Consumer[][] = [];
  private ourSsrc = 0;
  private inlet?: (kind: MediaKind, packet: Buffer) => void;
  private theirSsrc = 0;

  private constructor(
    private readonly router: types.Router,
    private readonly transport: types.DirectTransport,
    private readonly sockets: PerKind<SecureSocket>,
    private readonly config: Config,
    private readonly phoneAddress: string,
  ) {
    transport.on('rtcp', (compound) => splitRtcp(compound).forEach((packet) => this.fromRouter(packet)));
  }

  static async open(
    router: types.Router,
    { localAddress, remoteAddress }: { localAddress: string; remoteAddress: string },
    config: Config,
  ): Promise<PhoneLeg> {
    const opened: { close(): void }[] = [];
    const keep = <T extends { close(): void }>(part: T): T => {
      opened.push(part);
      return part;
    };
    const socket = async (): Promise<SecureSocket> => keep(await SecureSocket.open(localAddress, config.mediaPorts));
    try {
      const transport = keep(await router.createDirectTransport());
      return new PhoneLeg(router, transport, { audio: await socket(), video: await socket() }, config, remoteAddress);
    } catch (error) {
      for (const part of opened) part.close();
      throw error;
    }
  }

  port(kind: MediaKind, payloadType = this.offered[kind]): MediaPort {
    const { local } = this.sockets[kind];
    this.offered[kind] = payloadType;
    return { ...local, address: this.config.announcedAddress ?? local.address, payloadType };
  }

  canSendTo(remote: RemotePlan): boolean {
    return remote.receives;
  }

  async connect(remote: RemotePlan): Promise<void> {
    this.remote = remote;
    for (const kind of mediaKinds) {
      const socket = this.sockets[kind];
      const port = remote[kind];
      const ssrc = randomSsrc();
      if (!port) continue;
      // The address in SDP is not trusted: packets go to the host that signals.
      socket.connect({ ...port, address: this.phoneAddress }, true);
      socket.on(
        'rtp',
        (packet) =>
          [port.payloadType, this.offered[kind]].includes(packet.readUInt8(1) & 0x7f) && this.inlet?.(kind, packet),
      );
      this.senders[kind] = new StreamSender(socket, kind, { ssrc, payloadType: port.payloadType }, () =>
        this.askForKeyFrame(),
      );
    }
  }

  async openUplink(): Promise<Uplink> {
    const ssrc = { audio: randomSsrc(), video: randomSsrc() };
    const cname = randomUUID();
    const producers: Partial<PerKind<types.Producer>> = {};
    for (const kind of mediaKinds)
      if (this.remote?.[kind])
        producers[kind] = await this.transport.produce(producerOptions(baseCodecs[kind], ssrc[kind], cname));
    this.inlet = (kind, packet) => {
      if (kind === 'video') this.theirSsrc = packet.readUInt32BE(8);
      if (producers[kind]?.closed === false)
        producers[kind].send(relabelled(packet, payloadTypes[baseCodecs[kind]], ssrc[kind]));
    };
    this.ourSsrc = ssrc.video;
    return uplinkOf(
      { ssrc, codec: 'H264', router: this.router, producers: Object.values(producers) },
      this.config.mediaPorts,
    );
  }

  async openDownlink(uplink: Uplink): Promise<Downlink> {
    const downlink = await downlinkFrom(
      await uplink.branchTo(this.router),
      (kind) => this.remote?.[kind] && this.transport,
    );
    const { consumers } = downlink;
    for (const consumer of consumers)
      consumer.on('rtp', (packet) => this.flowing.at(-1) === consumers && this.senders[consumer.kind]?.forward(packet));
    const show = (flows: boolean): void => {
      const shown = this.flowing.at(-1);
      this.flowing = [...this.flowing.filter((other) => other !== consumers), ...(flows ? [consumers] : [])];
      if (this.flowing.at(-1) !== shown) this.askForKeyFrame();
    };
    for (const consumer of consumers) consumer.observer.once('close', () => show(false));
    return {
      ...downlink,
      setFlowing: (choice) => {
        downlink.setFlowing(choice);
        show(choice !== 'none');
      },
    };
  }

  close(): void {
    this.transport.close();
    for (const socket of Object.values(this.sockets)) socket.close();
  }

  private fromRouter(packet: Buffer): void {
    if (asksForKeyFrame(packet, this.ourSsrc)) this.sockets.video.sendRtcp(keyFrameRequest(this.theirSsrc));
    // Sender reports keep sound and picture in step.
    if (packet[1] !== rtcpType.senderReport) return;
    for (const { kind, rtpParameters } of this.flowing.at(-1) ?? [])
      if (packet.readUInt32BE(4) === rtpParameters.encodings?.[0]?.ssrc) this.senders[kind]?.forward(packet);
  }

  private askForKeyFrame(): void {
    // A key frame request fails only once the stream has ended.
    for (const consumer of this.flowing.at(-1) ?? [])
      if (consumer.kind === 'video') consumer.requestKeyFrame().catch(() => undefined);
  }
}
