import { z } from 'zod';

/** H.264 comes first: every MCVideo party has it (TS 26.281 4.1). */
export const VideoCodec = z.enum(['H264', 'VP8', 'VP9']);
export type VideoCodec = z.infer<typeof VideoCodec>;

export const codecNames: Record<VideoCodec, string> = { H264: 'H.264', VP8: 'VP8', VP9: 'VP9' };

const side = (min: number, max: number): z.ZodNumber =>
  z
    .number()
    .int()
    .min(min, 'the smallest is 320x240')
    .max(max, 'the largest is 1920x1080')
    .multipleOf(2, 'must be even');

/** R-5.1.1.1-012 */
export const VideoFormat = z.object({
  width: side(320, 1920),
  height: side(240, 1080),
  fps: z.number('expected a number').min(10, 'the lowest is 10').max(30, 'the highest is 30'),
});
export type VideoFormat = z.infer<typeof VideoFormat>;

export const CodedFormat = VideoFormat.extend({ codec: VideoCodec });
export type CodedFormat = z.infer<typeof CodedFormat>;

/** `kbps` is the most that the encoder may spend. */
export const VideoSettings = CodedFormat.extend({ kbps: z.number().int().min(100).max(20_000) });
export type VideoSettings = z.infer<typeof VideoSettings>;

/** What a stream counts for in a budget when its sender states no bandwidth. */
export const assumedKbps = 2000;

/** A bit rate that suits a format. */
export function peakKbps({ width, height, fps }: VideoFormat): number {
  return Math.round(600 + (width * height * fps * 0.16) / 1000);
}

/** A source's own format, brought within what a unit sends. */
export function fittedFormat(source: VideoFormat, wanted: Partial<VideoFormat> = {}): VideoFormat {
  const scale = Math.min(1, 1920 / source.width, 1080 / source.height);
  const even = (length: number): number => 2 * Math.round((length * scale) / 2);
  return {
    width: wanted.width ?? Math.max(320, even(source.width)),
    height: wanted.height ?? Math.max(240, even(source.height)),
    fps: wanted.fps ?? Math.min(30, Math.max(10, source.fps)),
  };
}

export function describeFormat({ codec, width, height, fps }: CodedFormat): string {
  return `${codecNames[codec]} ${width}×${height} at ${fps} fps`;
}

export const Size = z.object({
  width: z.number().int().min(1).max(16_384),
  height: z.number().int().min(1).max(16_384),
});
export type Size = z.infer<typeof Size>;

/** What a device can do (TS 22.281 5.1.2.2, 5.2.5). */
export const DeviceCapabilities = z.object({
  codecs: z.array(VideoCodec).max(3),
  /** Null when it has none. */
  camera: VideoFormat.nullable(),
  display: Size.nullable(),
});
export type DeviceCapabilities = z.infer<typeof DeviceCapabilities>;

/** Which parts of a stream a viewer takes (R-5.1.1.1-018). */
export const MediaChoice = z.enum(['both', 'video', 'audio']);
export type MediaChoice = z.infer<typeof MediaChoice>;
