import { rawInput, runFfmpeg, videoOutput, type Ffmpeg } from '../../../shared/footage/ffmpeg.ts';
import type { VideoFormat } from '../../../shared/contract/video.ts';
import { stampBits, stampCellShare } from './stamp.ts';

/** Encodes, live, a sweeping bar stamped with the time at which each frame was made. */
export function encodeClock(format: VideoFormat, scene: number): Ffmpeg {
  const { width, height, fps } = format;
  const noProbing = ['-probesize', '32', '-analyzeduration', '0'];
  const ffmpeg = runFfmpeg([...noProbing, ...rawInput(format, 'gray'), ...videoOutput(format, 'live', 'pipe:1')]);
  const cell = width * stampCellShare;
  const started = performance.now();
  let frames = 0;
  let timer: NodeJS.Timeout;

  const capture = (): void => {
    const now = Date.now();
    const row = Buffer.alloc(width, 40);
    const sweep = Math.floor(((now % 2000) / 2000) * (width - cell));
    const picture = Buffer.alloc(width * height, row.fill(200, sweep, sweep + Math.floor(cell)));
    for (const [index, bit] of stampBits({ scene, value: now }).entries()) {
      row.fill(bit ? 255 : 0, Math.round(index * cell), Math.round((index + 1) * cell));
    }
    picture.fill(row, width * (height - Math.ceil(cell)));
    // Like a camera, it drops a frame that the encoder has no time for.
    if (!ffmpeg.process.stdin?.writableNeedDrain) ffmpeg.process.stdin?.write(picture);
    timer = setTimeout(capture, Math.max(0, started + (++frames * 1000) / fps - performance.now()));
  };
  capture();
  void ffmpeg.exit.then(() => clearTimeout(timer));
  return ffmpeg;
}
