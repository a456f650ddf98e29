import type { VideoFrame } from '../protocol/rtp/frames.ts';
import { runFfmpeg, type Ffmpeg } from './ffmpeg.ts';

const startCode = Buffer.of(0, 0, 0, 1);
/** It marks where the next frame begins, so ffmpeg need not wait for that frame to decode this one. */
const accessUnitDelimiters = { h264: Buffer.of(0x09, 0xf0), hevc: Buffer.of(0x46, 0x01, 0x50) };
const maxBacklogBytes = 4 * 1024 * 1024;

export interface Bitstream {
  fps: number;
  syntax?: 'h264' | 'hevc';
  /** Its frames may come out of display order. */
  reordered?: boolean;
}

/** An ffmpeg that is fed coded frames as they come. */
export class FrameDecoder {
  readonly ffmpeg: Ffmpeg;
  private readonly delimiter: Buffer;
  private synchronised = false;

  constructor({ fps, syntax = 'h264', reordered }: Bitstream, output: string[]) {
    this.delimiter = accessUnitDelimiters[syntax];
    this.ffmpeg = runFfmpeg(
      [
        ['-probesize', '32', '-analyzeduration', '0'],
        reordered ? ['-thread_type', 'slice'] : ['-flags', 'low_delay', '-threads', '1'],
        ['-f', syntax, '-r', String(fps), '-i', 'pipe:0', ...output],
      ].flat(),
    );
  }

  write({ key, units }: VideoFrame): void {
    const { stdin } = this.ffmpeg.process;
    // A decoder that falls behind skips to the next key frame.
    this.synchronised = (this.synchronised || key) && (stdin?.writableLength ?? Infinity) < maxBacklogBytes;
    if (this.synchronised) stdin?.write(Buffer.concat([...units, this.delimiter].flatMap((unit) => [startCode, unit])));
  }
}
