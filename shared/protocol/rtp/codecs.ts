import { VideoCodec } from '../../contract/video.ts';

export type MediaKind = 'audio' | 'video';
export const mediaKinds: readonly MediaKind[] = ['audio', 'video'];

export type PerKind<T> = Record<MediaKind, T>;

/** Opus stands in for AMR-WB, which mediasoup lacks. */
export type Codec = VideoCodec | 'opus';

export const payloadTypes: Record<Codec, number> = { H264: 96, opus: 97, VP8: 98, VP9: 99 };
export const clockRates: PerKind<number> = { audio: 48_000, video: 90_000 };

/** What a media line must have. */
export const baseCodecs = { audio: 'opus', video: 'H264' } as const;

export function videoCodecOf(payloadType: number | undefined): VideoCodec | undefined {
  return VideoCodec.options.find((codec) => payloadTypes[codec] === payloadType);
}

/** Where sound and picture share a port, with our own payload types. */
export const kindOfPacket = (packet: Uint8Array): MediaKind =>
  ((packet[1] ?? 0) & 0x7f) === payloadTypes.opus ? 'audio' : 'video';

/** Carries each frame's capture time to the viewer, which shows the delay. The ID is the one mediasoup forwards. */
export const captureTimeExtension = {
  id: 9,
  uri: 'http://www.webrtc.org/experiments/rtp-hdrext/abs-capture-time',
} as const;
