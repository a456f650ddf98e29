import type { Readable } from 'node:stream';
import { mediaNow } from '../time/clock.ts';
import { audioPacketBytes, audioPacketMs } from './ffmpeg.ts';

const maxLagMs = 300;

/**
 * Places a stream's own times on ours, by the least delayed packet so far. So jitter stays out of RTP, and when the
 * stream's clock jumps either way, ours goes on from where it was.
 */
export function timeline(now = mediaNow): (ms: number) => number {
  let origin = Infinity;
  return (ms) => {
    const seen = now() - ms;
    if (seen < origin || seen - origin > maxLagMs) origin = seen;
    return origin + ms;
  };
}

/** Cuts what `audioOutput` writes into packets, and times them. */
export function readSound(sound: Readable, deliver: (opus: Buffer, at: number) => void): void {
  let at = 0;
  sound.on('readable', () => {
    for (;;) {
      const packet: Buffer | null = sound.read(audioPacketBytes);
      if (!packet) return;
      // Sound must be gapless, so it is counted, and moved only when it has fallen well behind.
      at = mediaNow() - at > maxLagMs ? mediaNow() : at + audioPacketMs;
      deliver(packet, at);
    }
  });
}
