import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { GapCause } from '../../shared/contract/evidence.ts';
import { VideoCodec } from '../../shared/contract/video.ts';
import { Reassembly } from '../../shared/evidence/recorder/reassembly.ts';
import { payloadTypes } from '../../shared/protocol/rtp/codecs.ts';
import { keyFrameRequest } from '../../shared/protocol/rtp/rtcp.ts';
import { isRtcp } from '../../shared/protocol/rtp/rtp.ts';
import type { Sample } from '../../shared/evidence/recorder/sample.ts';
import { receiveBufferBytes } from '../../shared/protocol/rtp/secure-socket.ts';
import { mediaNow } from '../../shared/time/clock.ts';

export interface Tap {
  /** The media worker's, on loopback. */
  port: number;
  codec: VideoCodec;
  /** What the first frame is to be marked with. */
  gap?: GapCause;
}

/** Yields the frames that a media worker sends, until the socket is closed. It hears that one port and no other. */
export async function openTapSocket({ port, codec, gap }: Tap, yieldSample: (sample: Sample) => void): Promise<Socket> {
  const socket = createSocket({ type: 'udp4', recvBufferSize: receiveBufferBytes });
  let videoSsrc = 0;
  const reassembly = new Reassembly(codec, yieldSample, () => socket.send(keyFrameRequest(videoSsrc)), gap);
  socket.on('message', (packet) => {
    if (isRtcp(packet)) return;
    const kind = (packet.readUInt8(1) & 0x7f) === payloadTypes.opus ? 'audio' : 'video';
    if (kind === 'video') videoSsrc = packet.readUInt32BE(8);
    reassembly.push(kind, packet, mediaNow());
  });
  socket.bind(0, '127.0.0.1');
  await once(socket, 'listening');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  // A request for a key frame bounces once the stream has ended.
  return socket.on('error', () => undefined);
}
