import { createSocket } from 'node:dgram';
import { EventEmitter, once } from 'node:events';
import type { Footage } from '../../../shared/footage/footage.ts';
import { payloadTypes, type MediaKind, type PerKind } from '../../../shared/protocol/rtp/codecs.ts';
import { packetise } from '../../../shared/protocol/rtp/frames.ts';
import { splitRtcp } from '../../../shared/protocol/rtp/rtcp.ts';
import type { MediaSocket } from '../../../shared/protocol/rtp/secure-socket.ts';
import { StreamSender } from '../../../shared/protocol/rtp/stream-sender.ts';
import type { Scope } from '../../support/scope.ts';

export const ssrcs = { audio: 1, video: 2 };

export async function plainSocket(scope: Scope, port: number, rtcpPort = port): Promise<MediaSocket> {
  const socket = createSocket('udp4').on('error', () => {});
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  scope.defer(() => socket.close());
  const media = Object.assign(new EventEmitter<{ rtp: [Buffer]; rtcp: [Buffer] }>(), {
    sendRtp: (packet: Buffer) => socket.send(packet, port, '127.0.0.1'),
    sendRtcp: (packet: Buffer) => socket.send(packet, rtcpPort, '127.0.0.1'),
  });
  socket.on('message', (compound) => splitRtcp(compound).forEach((packet) => media.emit('rtcp', packet)));
  return media;
}

/** Sends footage as a unit does, and answers the same requests, with no signalling. */
export function sendFootage(scope: Scope, footage: Footage, sockets: PerKind<MediaSocket>) {
  const sender = (kind: MediaKind, payloadType: number) =>
    new StreamSender(sockets[kind], kind, { ssrc: ssrcs[kind], payloadType }, () => playback.sendKeyFrame());
  const [audio, video] = [sender('audio', payloadTypes.opus), sender('video', payloadTypes.H264)];
  const playback = footage.play({
    sendAudio: (opus, at) => audio.send([opus], at),
    sendVideo: ({ units }, at) => video.send(packetise(units), at),
  });
  scope.defer(() => playback.stop());
}
