import { VideoCodec } from '../../shared/contract/video.ts';
import { ask } from '../state/core.ts';
import { connectionTo } from './relay-connection.ts';

export function supportedCodecs(): VideoCodec[] {
  const sides = [RTCRtpSender, RTCRtpReceiver].map((side) => side.getCapabilities('video')?.codecs ?? []);
  return VideoCodec.options.filter((codec) =>
    sides.every((codecs) => codecs.some(({ mimeType }) => mimeType === `video/${codec}`)),
  );
}

/**
 * Tells the server what this device can show, and opens the connection ahead of need, so that it takes nothing from
 * the time between Accept and the first picture. A workstation is taken to show Full HD, whatever its window's size.
 */
export async function describeDevice(limit: 'screen' | 'full-hd'): Promise<void> {
  const pixels = (length: number): number => Math.round(length * devicePixelRatio);
  const display =
    limit === 'screen' ? { width: pixels(screen.width), height: pixels(screen.height) } : { width: 1920, height: 1080 };
  await Promise.all([ask('describeDevice', { display, codecs: supportedCodecs() }), connectionTo('receive')]);
}
