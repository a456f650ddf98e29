import { randomUUID } from 'node:crypto';
import type { types } from 'mediasoup';
import { producerOptions } from '../../../shared/protocol/rtp/router.ts';
import { randomSsrc } from '../../../shared/protocol/rtp/rtp.ts';
import type { PortRange } from '../../../shared/protocol/rtp/secure-socket.ts';
import { within, withoutWaiting, type Remote } from '../processes/calls.ts';
import type { Backlogs } from './backlog.ts';
import { loopbackTransport, tap } from './loopback-transport.ts';
import type { Branch, Uplink } from './uplink.ts';

/** The whole call waits meanwhile. */
const patienceMs = 1000;

/**
 * For a camera that cannot be asked for a key frame, and may send one only every ten seconds. mediasoup starts a
 * viewer at a key frame, so each gets a copy of their own from the gateway, and nobody else sees their catching up.
 * If the gateway does not answer, viewers get the stream as it is.
 */
export async function withBacklog(uplink: Uplink, backlogs: Remote<Backlogs>, portRange: PortRange): Promise<Uplink> {
  const video = uplink.producers.find(({ kind }) => kind === 'video');
  if (!video || uplink.codec !== 'H264') return uplink;
  const stream = randomUUID();
  const listen = (port: number): Promise<number> => within(patienceMs, backlogs.open(stream, port));
  const tapped = await tap({ router: uplink.router, producers: [video] }, portRange, listen).catch(() => undefined);
  const release = (): void => {
    tapped?.transport.close();
    withoutWaiting(backlogs.release(stream));
  };
  if (!tapped || video.closed) {
    release();
    return uplink;
  }
  video.observer.once('close', release);
  const { cname = '' } = video.rtpParameters.rtcp ?? {};

  const ownCopy = async (router: types.Router, sound: types.Producer[]): Promise<Branch> => {
    const viewer = randomUUID();
    const ssrc = randomSsrc();
    let transport: types.Transport | undefined;
    const close = (): void => {
      transport?.close();
      withoutWaiting(backlogs.release(viewer));
    };
    try {
      transport = await loopbackTransport(router, portRange, (port) =>
        within(patienceMs, backlogs.addViewer(stream, viewer, port, ssrc)),
      );
      const picture = await transport.produce(producerOptions('H264', ssrc, cname));
      return {
        producers: [...sound, picture],
        setFlowing: (flowing) => withoutWaiting(backlogs.setFlowing(viewer, flowing)),
        close,
      };
    } catch (error) {
      close();
      throw error;
    }
  };

  const shared = uplink.branchTo;
  let answers = true;
  const branchTo = async (router: types.Router): Promise<Branch> => {
    if (!answers) return shared(router);
    const { producers: sound } = await shared(router, 'audio');
    return ownCopy(router, sound).catch(() => {
      answers = false;
      return shared(router);
    });
  };
  return Object.assign(uplink, { branchTo });
}
