import { randomUUID } from 'node:crypto';
import type { types } from 'mediasoup';
import type { MediaChoice, VideoCodec } from '../../shared/contract/video.ts';
import { baseCodecs, mediaKinds, payloadTypes, type MediaKind, type PerKind } from '../../shared/media/codecs.ts';
import { partyCapabilities, producerOptions, type MediaRouter } from '../../shared/media/router.ts';
import { randomSsrc } from '../../shared/media/rtp.ts';
import { receiveBufferBytes } from '../../shared/media/secure-socket.ts';
import { srtpSuite } from '../../shared/media/srtp.ts';
import type { MediaPort, RemotePlan } from '../../shared/sip/sdp.ts';
import type { Config } from '../store/config.ts';

/** However many viewers ask, a sender is asked for at most ten key frames a second. */
const keyFrameRequestDelay = 100;

/** One transmission as it enters the server. Once closed, its sender's packets reach nobody. */
export interface Uplink {
  ssrc: PerKind<number>;
  codec: VideoCodec;
  producers: types.Producer[];
  readonly closed: boolean;
  allowSound(allowed: boolean): void;
  close(): void;
}

/** One transmission on its way to one device. Nothing flows until `setFlowing` says so. */
export interface Downlink {
  /** As this device sees them: mediasoup gives each receiver SSRCs of its own. */
  ssrc: Partial<PerKind<number>>;
  setFlowing(choice: MediaChoice | 'none'): void;
  close(): void;
}

/** The worker obeys in order, so nobody waits. It fails only for what has closed meanwhile, which sends nothing. */
function switchAll(parts: (types.Producer | types.Consumer)[], on: boolean): void {
  for (const part of parts) (on ? part.resume() : part.pause()).catch(() => undefined);
}

export function uplinkOf(ssrc: PerKind<number>, codec: VideoCodec, producers: types.Producer[]): Uplink {
  return {
    ssrc,
    codec,
    producers,
    get closed() {
      return producers.every((producer) => producer.closed);
    },
    allowSound: (allowed) =>
      switchAll(
        producers.filter(({ kind }) => kind === 'audio'),
        allowed,
      ),
    close: () => producers.forEach((producer) => producer.close()),
  };
}

export function downlinkOf(consumers: types.Consumer[]): Downlink {
  return {
    ssrc: Object.fromEntries(consumers.map(({ kind, rtpParameters }) => [kind, rtpParameters.encodings?.[0]?.ssrc])),
    setFlowing: (choice) =>
      consumers.forEach((consumer) => switchAll([consumer], choice === 'both' || choice === consumer.kind)),
    close: () => consumers.forEach((consumer) => consumer.close()),
  };
}

export type Leg = Pick<MediaLeg, 'port' | 'canSendTo' | 'connect' | 'openUplink' | 'openDownlink' | 'close'>;

/** The SRTP ports, for sound and picture, between the server and one device in one call. */
export class MediaLeg {
  private remote?: RemotePlan;

  private constructor(private readonly transports: PerKind<types.PlainTransport>) {}

  static async open(media: MediaRouter, address: string, config: Config): Promise<MediaLeg> {
    const router = await media.get();
    const create = (): Promise<types.PlainTransport> =>
      router.createPlainTransport({
        listenInfo: {
          protocol: 'udp',
          ip: address,
          announcedAddress: config.announcedAddress,
          portRange: config.mediaPorts,
          recvBufferSize: receiveBufferBytes,
        },
        // Media goes only to an address that has sent an authentic packet, never to one that SDP merely names.
        comedia: true,
        enableSrtp: true,
        srtpCryptoSuite: srtpSuite,
      });
    const audio = await create();
    try {
      return new MediaLeg({ audio, video: await create() });
    } catch (error) {
      audio.close();
      throw error;
    }
  }

  port(kind: MediaKind, payloadType: number = payloadTypes[baseCodecs[kind]]): MediaPort {
    const { tuple, srtpParameters } = this.transports[kind];
    const key = Buffer.from(srtpParameters?.keyBase64 ?? '', 'base64');
    return { address: tuple.localAddress, port: tuple.localPort, key, payloadType };
  }

  /** mediasoup sends with its router's payload types and no others. */
  canSendTo(remote: RemotePlan, kind: MediaKind = 'video'): boolean {
    return remote.receives && remote[kind]?.payloadType === payloadTypes[baseCodecs[kind]];
  }

  async connect(remote: RemotePlan): Promise<void> {
    this.remote = remote;
    for (const kind of mediaKinds) {
      const keyBase64 = remote[kind]?.key.toString('base64');
      if (keyBase64) await this.transports[kind].connect({ srtpParameters: { cryptoSuite: srtpSuite, keyBase64 } });
    }
  }

  async openUplink(codec: VideoCodec): Promise<Uplink> {
    const ssrc = { audio: randomSsrc(), video: randomSsrc() };
    const cname = randomUUID();
    const producers: types.Producer[] = [];
    for (const kind of mediaKinds) {
      const payloadType = this.remote?.[kind]?.payloadType;
      if (payloadType === undefined) continue;
      const options =
        kind === 'video' && codec !== 'H264'
          ? producerOptions(codec, ssrc.video, cname)
          : producerOptions(baseCodecs[kind], ssrc[kind], cname, payloadType);
      producers.push(await this.transports[kind].produce({ ...options, keyFrameRequestDelay }));
    }
    return uplinkOf(ssrc, codec, producers);
  }

  async openDownlink(uplink: Uplink): Promise<Downlink> {
    const consumers: types.Consumer[] = [];
    for (const { id, kind } of uplink.producers) {
      if (!this.remote || !this.canSendTo(this.remote, kind)) continue;
      const options = { producerId: id, rtpCapabilities: partyCapabilities, paused: true };
      consumers.push(await this.transports[kind].consume(options));
    }
    return downlinkOf(consumers);
  }

  close(): void {
    for (const kind of mediaKinds) this.transports[kind].close();
  }
}
