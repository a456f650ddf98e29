import { VideoCodec, type Size, type VideoFormat } from '../../contract/video.ts';
import { baseCodecs, mediaKinds, payloadTypes, type MediaKind } from '../../protocol/rtp/codecs.ts';
import type { RadioLink } from '../../protocol/rtp/radio-link.ts';
import { randomSsrc } from '../../protocol/rtp/rtp.ts';
import { SecureSocket } from '../../protocol/rtp/secure-socket.ts';
import { controlOf, type MediaPlan, type MediaPort, type RemotePlan } from '../../protocol/sip/sdp.ts';

const keepAliveMs = 5000;

export interface Capabilities {
  transmit: boolean;
  receive: boolean;
  /** It listens to MBMS bearers. */
  mbms?: boolean;
  /** It shows nobody a list, so it is not told of its groups' members, streams, queues or others' emergencies. */
  briefDirectory?: boolean;
  /** The most that it will send. */
  kbps?: number;
  /** All of them when absent. */
  codecs?: VideoCodec[];
  /** The most that its camera gives, and its display shows. Full HD when absent. */
  camera?: VideoFormat;
  display?: Size;
}

/** A client's three UDP ports in one call. */
export class CallPorts {
  private readonly controlSsrc = randomSsrc();
  private timer?: NodeJS.Timeout;

  private constructor(
    readonly audio: SecureSocket,
    readonly video: SecureSocket,
    readonly control: SecureSocket,
  ) {}

  static async open(address: string, radio: RadioLink): Promise<CallPorts> {
    const opened: SecureSocket[] = [];
    const open = async (): Promise<SecureSocket> => {
      const socket = await SecureSocket.open(address);
      socket.radio = radio;
      opened.push(socket);
      return socket;
    };
    try {
      return new CallPorts(await open(), await open(), await open());
    } catch (error) {
      for (const socket of opened) socket.close();
      throw error;
    }
  }

  /** An offer, or the answer to `offer`. */
  plan({ transmit, receive, kbps, codecs = VideoCodec.options }: Capabilities, offer?: RemotePlan): MediaPlan {
    const port = (kind: MediaKind): MediaPort => ({
      ...this[kind].local,
      payloadType: offer?.[kind]?.payloadType ?? payloadTypes[baseCodecs[kind]],
    });
    const control = { ...this.control.local, ssrc: this.controlSsrc };
    return { sends: transmit, receives: receive, kbps, codecs, audio: port('audio'), video: port('video'), control };
  }

  connect(remote: RemotePlan): void {
    this.control.connect(controlOf(remote));
    for (const kind of mediaKinds) if (remote[kind]) this[kind].connect(remote[kind]);
    this.timer = setInterval(() => this.keepAlive(), keepAliveMs);
    this.keepAlive();
  }

  /** The server sends media only to an address it has heard from. */
  keepAlive(): void {
    for (const socket of [this.audio, this.video, this.control]) socket.keepAlive();
  }

  close(): void {
    clearInterval(this.timer);
    for (const socket of [this.audio, this.video, this.control]) socket.close();
  }
}
