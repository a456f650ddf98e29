import type { types } from 'mediasoup';
import type { GapCause } from '../../shared/contract/evidence.ts';
import { Reassembly } from '../../shared/evidence/recorder/reassembly.ts';
import type { Sample } from '../../shared/evidence/recorder/sample.ts';
import { tapCapabilities } from '../../shared/protocol/rtp/router.ts';
import { mediaNow } from '../../shared/time/clock.ts';
import type { Uplink } from '../adapters/media/uplink.ts';

/** Yields an uplink's frames until the returned transport is closed. */
export async function tap(
  uplink: Uplink,
  yieldSample: (sample: Sample) => void,
  gap?: GapCause,
): Promise<types.Transport> {
  const transport = await uplink.router.createDirectTransport();
  let video: types.Consumer | undefined;
  // It fails only once the stream has ended.
  const askForKeyFrame = (): void => void video?.requestKeyFrame().catch(() => undefined);
  const reassembly = new Reassembly(uplink.codec, yieldSample, askForKeyFrame, gap);
  try {
    for (const { id, kind } of uplink.producers) {
      const consumer = await transport.consume({ producerId: id, rtpCapabilities: tapCapabilities, paused: true });
      consumer.on('rtp', (packet) => reassembly.push(kind, packet, mediaNow()));
      if (kind === 'video') video = consumer;
      await consumer.resume();
    }
    return transport;
  } catch (error) {
    transport.close();
    throw error;
  }
}
