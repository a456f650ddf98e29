import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { isCatchUp, isRtcp, payloadOf, rtpPacket } from '../../../shared/protocol/rtp/rtp.ts';
import { Copies } from './copies.ts';

async function workerPort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return socket;
}

test('a new viewer gets the frames since the last key frame, marked as past, and then the live ones', async () => {
  const copies = new Copies(() => undefined);
  onTestFinished(() => copies.close());
  const [camera, early, late] = await Promise.all([workerPort(), workerPort(), workerPort()]);
  const port = await copies.open('yard', camera.address().port, true);
  const watch = async (viewer: string, socket: typeof early) => {
    const seen: string[] = [];
    socket.on(
      'message',
      (packet) => isRtcp(packet) || seen.push(`${isCatchUp(packet) ? 'past' : 'live'} ${payloadOf(packet).at(-1)}`),
    );
    await copies.addViewer(viewer, { stream: 'yard', workerPort: socket.address().port, ssrc: { audio: 6, video: 7 } });
    copies.setFlowing(viewer, { audio: false, video: true });
    return seen;
  };
  const film = (frame: number, key: boolean) => {
    const payload = Buffer.from(key ? [24, 0, 1, 7, 0, 1, 8, 0, 2, 5, frame] : [1, frame]);
    camera.send(
      rtpPacket({ payloadType: 96, marker: true, sequence: frame, timestamp: frame * 9000, ssrc: 1 }, payload),
      port,
      '127.0.0.1',
    );
  };

  const all = await watch('early', early);
  for (const frame of [1, 2, 3, 4]) film(frame, frame % 2 === 1);
  await expect.poll(() => all).toHaveLength(4);
  const seen = await watch('late', late);
  film(5, false);
  await expect.poll(() => seen).toEqual(['past 3', 'past 4', 'live 5']);
});
