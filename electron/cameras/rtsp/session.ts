import type { Socket } from 'node:dgram';
import { EventEmitter } from 'node:events';
import type { CameraAccess } from '../../../shared/contract/cameras.ts';
import { Sequencer } from '../../../shared/evidence/recorder/reassembly.ts';
import { isRtcp, payloadOf, rtpPacket } from '../../../shared/protocol/rtp/rtp.ts';
import { parseAddress } from '../driver/address.ts';
import { CameraFault } from '../driver/fault.ts';
import { RtspConnection } from './connection.ts';
import { readDescription, type Description, type Track } from './description.ts';
import { FrameAssembler, type CameraFrame } from './frames.ts';
import { openPortPair } from './udp-ports.ts';

/** Health is judged by video packets: a socket can stay open, and key frames can be minutes apart. */
const silenceMs = 4000;
/** Some send nothing before their next key frame. */
const firstPacketMs = { tcp: 30_000, udp: 10_000 };
const usualTimeoutSeconds = 60;

export type StreamAccess = Pick<CameraAccess, 'user' | 'password' | 'transport'>;

interface Events {
  frame: [CameraFrame];
  sound: [payload: Buffer];
  /** Frames are being left out until the next key frame. */
  loss: [];
  /** Its sound could not be set up. That may have cost the connection. */
  mute: [];
  ended: [CameraFault];
}

/** One camera stream, from DESCRIBE to TEARDOWN. */
export class RtspSession extends EventEmitter<Events> {
  private readonly sockets: Socket[] = [];
  private readonly timers: NodeJS.Timeout[] = [];
  private timeoutSeconds = usualTimeoutSeconds;
  private over = false;

  private constructor(
    private readonly connection: RtspConnection,
    readonly description: Description,
    private readonly transport: CameraAccess['transport'],
  ) {
    super();
    connection.once('closed', (fault) => {
      this.over = true;
      this.timers.forEach(clearTimeout);
      for (const socket of this.sockets.splice(0)) socket.close();
      this.emit('ended', fault);
    });
  }

  static async describe(address: string, access: StreamAccess): Promise<RtspSession> {
    const url = parseAddress(address, ['rtsp'], 'rtsp://192.0.2.7/stream');
    const connection = await RtspConnection.open(url, access);
    try {
      const reply = await connection.request('DESCRIBE', url.href, { Accept: 'application/sdp' });
      return new RtspSession(connection, readDescription(reply, url), access.transport);
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  async play(withSound: boolean): Promise<void> {
    const { connection } = this;
    const { control, video, audio } = this.description;
    if (this.over) throw new CameraFault('Network', 'The camera closed the connection.');
    const frames = new FrameAssembler(
      video,
      (frame) => this.emit('frame', frame),
      () => this.emit('loss'),
    );
    const stale = (ms: number, advice = ''): NodeJS.Timeout => {
      const timer = setTimeout(
        () => this.close(new CameraFault('Picture', `No video has come for ${ms / 1000} s.${advice}`)),
        ms,
      );
      this.timers.push(timer);
      return timer;
    };
    const start = stale(
      firstPacketMs[this.transport],
      this.transport === 'udp' ? ' A firewall may be dropping UDP; try TCP.' : '',
    );
    let silence: NodeJS.Timeout | undefined;
    await this.setUp(video, 0, (packet, afterLoss) => {
      clearTimeout(start);
      silence ??= stale(silenceMs);
      silence.refresh();
      frames.push(packet, afterLoss);
    });
    if (audio && withSound) {
      // A camera that will not give its sound still gives its picture.
      await this.setUp(audio, 2, (packet) => this.emit('sound', payloadOf(packet))).catch(() => this.emit('mute'));
    }
    await connection.request('PLAY', control, { Range: 'npt=0.000-' });
    if (this.over) return;
    // Cameras differ in which of the two they count.
    const keepAlive = (): void => ['GET_PARAMETER', 'OPTIONS'].forEach((method) => connection.send(method, control));
    this.timers.push(setInterval(keepAlive, (this.timeoutSeconds * 1000) / 3));
  }

  close(fault?: CameraFault): void {
    if (this.connection.session) this.connection.send('TEARDOWN', this.description.control);
    this.connection.close(fault);
  }

  private async setUp(
    { control }: Track,
    channel: number,
    receive: (packet: Buffer, afterLoss: boolean) => void,
  ): Promise<void> {
    const { connection } = this;
    const { localAddress = '', remoteAddress } = connection.socket;
    const ports = this.transport === 'udp' ? await openPortPair(localAddress) : undefined;
    if (this.over) for (const socket of ports ?? []) socket.close();
    else this.sockets.push(...(ports ?? []));
    const Transport =
      ports && !this.over
        ? `RTP/AVP;unicast;client_port=${ports.map((socket) => socket.address().port).join('-')}`
        : `RTP/AVP/TCP;unicast;interleaved=${channel}-${channel + 1}`;
    const { headers } = await connection.request('SETUP', control, { Transport });
    const [session = '', agreed = ''] = ['session', 'transport'].map((name) => headers.get(name)?.[0]);
    const figure = (name: string, among: string): number => Number(new RegExp(`${name}=\\s*(\\d+)`).exec(among)?.[1]);
    connection.session ??= session.split(';')[0]?.trim();
    this.timeoutSeconds = Math.max(3, Math.min(figure('timeout', session) || usualTimeoutSeconds, usualTimeoutSeconds));

    const isMedia = (packet: Buffer): boolean =>
      packet.length > 12 && packet.readUInt8(0) >> 6 === 2 && !isRtcp(packet);
    if (!ports) {
      const given = figure('interleaved', agreed);
      const own = Number.isNaN(given) ? channel : given;
      let last: number | undefined;
      connection.on('packet', ({ channel: theirs, packet }) => {
        if (theirs !== own || !isMedia(packet)) return;
        // A camera drops packets when its own buffer fills, so TCP has gaps too.
        const step = (packet.readUInt16BE(2) - (last ?? packet.readUInt16BE(2))) & 0xffff;
        last = packet.readUInt16BE(2);
        receive(packet, step > 1);
      });
      return;
    }
    const sequencer = new Sequencer('video', (packet, _, afterLoss) => receive(packet, afterLoss));
    ports[0].on(
      'message',
      (packet, { address }) =>
        address === remoteAddress && isMedia(packet) && sequencer.push(packet, performance.now()),
    );
    // Opens the way back through NAT.
    const port = figure('server_port', agreed);
    const punch = rtpPacket({ payloadType: 0, marker: false, sequence: 0, timestamp: 0, ssrc: 0 }, Buffer.alloc(0));
    if (port > 0 && port < 65_536) ports[0].send(punch, port, remoteAddress);
  }
}
