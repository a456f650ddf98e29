import { z } from 'zod';
import type { VideoFrame } from '../../../shared/media/h264.ts';

const side = (min: number, max: number): z.ZodNumber =>
  z
    .number()
    .int()
    .min(min, 'the smallest is 320x240')
    .max(max, 'the largest is 1920x1080')
    .multipleOf(2, 'must be even');

/** R-5.1.1.1-012a */
export const VideoFormat = z.object({
  width: side(320, 1920),
  height: side(240, 1080),
  fps: z.number('expected a number').min(10, 'the lowest is 10').max(30, 'the highest is 30'),
});
export type VideoFormat = z.infer<typeof VideoFormat>;

/** Where footage goes. Times are on the `mediaNow` scale. */
export interface FootageSink {
  sendVideo(frame: VideoFrame, capturedAt: number): void;
  sendAudio(opus: Buffer, capturedAt: number): void;
}

export interface Playback {
  /** Makes the picture decodable from now on, for a viewer who has just joined or has lost packets. */
  sendKeyFrame(): void;
  stop(): void;
}

/** What a simulated unit has in place of a camera and a microphone. */
export interface Footage {
  readonly format: VideoFormat;
  play(sink: FootageSink): Playback;
}

export type Report = (line: string) => void;

/** The most that the encoder will spend on a format. */
export function peakKbps({ width, height, fps }: VideoFormat): number {
  return Math.round(600 + (width * height * fps * 0.16) / 1000);
}
