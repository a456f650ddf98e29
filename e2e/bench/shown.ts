import type { Locator } from '@playwright/test';
import { readStamp } from '../../server-stub/simulator/scenes/stamp.ts';
import { stampGeometry } from '../support/pictures.ts';

/** For each frame shown over `ms`: the value of its stamp, and when the browser expected it on screen. */
export async function shownFrames(element: Locator, ms: number) {
  const frames = await element.evaluate(
    (video: HTMLVideoElement, { cells, share, ms }) =>
      new Promise<{ bits: boolean[]; shownAt: number }[]>((resolve) => {
        const frames: { bits: boolean[]; shownAt: number }[] = [];
        let over = false;
        const read: VideoFrameRequestCallback = async (_, { expectedDisplayTime }) => {
          if (over) return;
          const shownAt = Date.now() + Math.max(0, expectedDisplayTime - performance.now());
          video.requestVideoFrameCallback(read);
          // Two rows of luma are copied. Drawing to a canvas would convert the whole picture and slow what is measured.
          const frame = new VideoFrame(video);
          const rect = { x: 0, y: video.videoHeight - 4, width: video.videoWidth, height: 2 };
          const luma = new Uint8Array(frame.allocationSize({ rect }));
          await frame.copyTo(luma, { rect });
          frame.close();
          const cell = video.videoWidth * share;
          frames.push({
            shownAt,
            bits: Array.from({ length: cells }, (__, index) => luma[Math.floor((index + 0.5) * cell)] > 128),
          });
        };
        video.requestVideoFrameCallback(read);
        setTimeout(() => ((over = true), resolve(frames)), ms);
      }),
    { ...stampGeometry, ms },
  );
  return frames.map(({ bits, shownAt }) => ({ value: readStamp(bits)!.value, shownAt }));
}
