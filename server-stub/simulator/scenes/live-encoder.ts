import type { VideoFormat } from '../../../shared/contract/video.ts';
import { rawInput, runFfmpeg, videoOutput, type Ffmpeg } from '../../../shared/footage/ffmpeg.ts';

/** Encodes pictures as they are drawn, at the format's rate, until the encoder is ended. */
export function encodeLive(format: VideoFormat, pixels: 'rgba' | 'gray', draw: () => Buffer): Ffmpeg {
  const noProbing = ['-probesize', '32', '-analyzeduration', '0'];
  const ffmpeg = runFfmpeg([...noProbing, ...rawInput(format, pixels), ...videoOutput(format, 'live', 'pipe:1')]);
  const frameMs = 1000 / format.fps;
  let due = performance.now();
  let timer: NodeJS.Timeout;
  const capture = (): void => {
    // Like a camera, it drops a frame that it or the encoder has no time for.
    if (!ffmpeg.process.stdin?.writableNeedDrain) ffmpeg.process.stdin?.write(draw());
    due = Math.max(due + frameMs, performance.now());
    timer = setTimeout(capture, Math.max(0, due - performance.now()));
  };
  capture();
  void ffmpeg.exit.then(() => clearTimeout(timer));
  return ffmpeg;
}
