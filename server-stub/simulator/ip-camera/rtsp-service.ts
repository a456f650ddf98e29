import { createServer, type Server, type Socket } from 'node:net';
import type { Footage, Playback } from '../../../shared/footage/footage.ts';
import { packetise } from '../../../shared/protocol/rtp/frames.ts';
import { rtpPacket } from '../../../shared/protocol/rtp/rtp.ts';
import { interleave, RtspReader, writeRtsp, type RtspMessage } from '../../../shared/protocol/rtsp/framing.ts';
import type { Login } from '../../../shared/protocol/rtsp/login.ts';
import { Challenge } from './challenge.ts';

const maxUnsentBytes = 4 * 1024 * 1024;
const sdp = [
  ['v=0', 'o=- 0 0 IN IP4 127.0.0.1', 's=Simulated camera', 't=0 0', 'm=video 0 RTP/AVP 96'],
  ['a=rtpmap:96 H264/90000', 'a=fmtp:96 packetization-mode=1', 'a=control:video', ''],
]
  .flat()
  .join('\r\n');

/** Serves footage as an IP camera does, with RTP inside the TCP connection. */
export class RtspService {
  readonly server: Server = createServer((socket) => this.serve(socket));
  readonly playing = new Map<Socket, Playback | undefined>();
  private readonly challenge: Challenge;

  constructor(
    private readonly footage: Footage,
    login?: Login,
  ) {
    this.challenge = new Challenge(login);
  }

  sendKeyFrame(): void {
    for (const playback of this.playing.values()) playback?.sendKeyFrame();
  }

  close(): void {
    this.server.close();
    for (const socket of this.playing.keys()) socket.destroy();
  }

  private serve(socket: Socket): void {
    const reader = new RtspReader();
    this.playing.set(socket.setNoDelay(true), undefined);
    socket.on('error', () => socket.destroy());
    socket.once('close', () => {
      this.playing.get(socket)?.stop();
      this.playing.delete(socket);
    });
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const piece of reader.push(chunk)) if ('line' in piece) this.answer(socket, piece);
      } catch {
        socket.destroy();
      }
    });
  }

  private answer(socket: Socket, { line, headers }: RtspMessage): void {
    const [method = ''] = line.split(' ');
    const reply = (status: string, fields = {}, body?: string): void => {
      socket.write(writeRtsp(`RTSP/1.0 ${status}`, { CSeq: headers.get('cseq')?.[0], ...fields }, body));
    };
    if (!this.challenge.admits(method, headers.get('authorization')?.[0]))
      return reply('401 Unauthorized', { 'WWW-Authenticate': this.challenge.header });
    if (method === 'DESCRIBE') return reply('200 OK', { 'Content-Type': 'application/sdp' }, sdp);
    if (method === 'SETUP' && !headers.get('transport')?.[0]?.includes('TCP'))
      return reply('461 Unsupported Transport');
    reply('200 OK', {
      Session: '1',
      Transport: method === 'SETUP' ? 'RTP/AVP/TCP;unicast;interleaved=0-1' : undefined,
    });
    if (method === 'PLAY' && !this.playing.get(socket)) this.playing.set(socket, this.play(socket));
  }

  private play(socket: Socket): Playback {
    let sequence = 0;
    let timestamp = 0;
    return this.footage.play({
      sendAudio: () => undefined,
      sendVideo({ units }, at) {
        if (socket.writableLength > maxUnsentBytes) {
          socket.destroy();
          return;
        }
        // Frames that are sent again have no time of their own.
        timestamp = at ? Math.round(at * 90) : timestamp + 1;
        const packets = packetise(units).map((payload, index, { length }) =>
          rtpPacket(
            { payloadType: 96, marker: index === length - 1, sequence: sequence + index, timestamp, ssrc: 1 },
            payload,
          ),
        );
        sequence += packets.length;
        socket.write(Buffer.concat(packets.map((packet) => interleave({ channel: 0, packet }))));
      },
    });
  }
}
