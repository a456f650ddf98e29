import { createServer } from 'node:net';
import type { Footage } from '../../shared/footage/footage.ts';
import { listen } from '../../shared/host/listen.ts';
import { packetise } from '../../shared/media/frames.ts';
import { rtpPacket } from '../../shared/media/rtp.ts';
import type { Scope } from './scope.ts';

const sdp =
  'v=0\r\ns=-\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=fmtp:96 packetization-mode=1\r\na=control:track\r\n';

/** Just enough of an RTSP camera on loopback: Basic authentication, and RTP inside the TCP connection. */
export async function rtspCamera(scope: Scope, footage: Footage, credentials: string) {
  const server = createServer((socket) => {
    let sequence = 0;
    const play = () =>
      footage.play({
        sendAudio() {},
        sendVideo({ units }, at) {
          for (const [index, payload] of packetise(units).entries()) {
            const marker = index === packetise(units).length - 1;
            const packet = rtpPacket(
              { payloadType: 96, marker, sequence: sequence++, timestamp: Math.round(at * 90), ssrc: 1 },
              payload,
            );
            socket.write(Buffer.concat([Buffer.of(0x24, 0, packet.length >> 8, packet.length & 0xff), packet]));
          }
        },
      });
    scope.defer(() => socket.destroy());
    socket.on('error', () => {});
    socket.on('data', (data) => {
      const [, method, cseq] = /([A-Z_]+) rtsp:[^]*?CSeq: (\d+)/.exec(String(data)) ?? [];
      if (!method) return;
      const reply = (status: string, header: string, body = '') =>
        socket.write(
          `RTSP/1.0 ${status}\r\nCSeq: ${cseq}\r\n${header}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
        );
      if (!String(data).includes(btoa(credentials)))
        return void reply('401 Unauthorized', 'WWW-Authenticate: Basic realm="camera"');
      if (method === 'DESCRIBE') reply('200 OK', 'Content-Type: application/sdp', sdp);
      else reply('200 OK', 'Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1');
      if (method === 'PLAY') socket.once('close', play().stop);
    });
  });
  scope.defer(() => server.close());
  return `127.0.0.1:${await listen(server, '127.0.0.1', 0, 'RTSP')}`;
}
