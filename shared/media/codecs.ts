export type MediaKind = 'audio' | 'video';
export const mediaKinds: readonly MediaKind[] = ['audio', 'video'];

export type PerKind<T> = Record<MediaKind, T>;

/** H.264 is the codec every MCVideo party has (TS 26.281 4.1). Opus stands in for AMR-WB, which mediasoup lacks. */
export const codecs = {
  audio: { name: 'opus', payloadType: 97, clockRate: 48_000 },
  video: { name: 'H264', payloadType: 96, clockRate: 90_000 },
} as const;

/** Carries each frame's capture time to the viewer, which shows the delay. The ID is the one mediasoup forwards. */
export const captureTimeExtension = {
  id: 9,
  uri: 'http://www.webrtc.org/experiments/rtp-hdrext/abs-capture-time',
} as const;
