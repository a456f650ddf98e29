import type { VideoFormat } from '../../../shared/contract/video.ts';
import type { Ffmpeg } from '../../../shared/footage/ffmpeg.ts';
import { encodeLive } from './live-encoder.ts';
import { stampBits, stampCellShare } from './stamp.ts';

/** Encodes, live, a sweeping bar stamped with the time at which each frame was made. */
export function encodeClock(format: VideoFormat, scene: number): Ffmpeg {
  const { width, height } = format;
  const cell = width * stampCellShare;
  return encodeLive(format, 'gray', () => {
    const now = Date.now();
    const row = Buffer.alloc(width, 40);
    const sweep = Math.floor(((now % 2000) / 2000) * (width - cell));
    const picture = Buffer.alloc(width * height, row.fill(200, sweep, sweep + Math.floor(cell)));
    for (const [index, bit] of stampBits({ scene, value: now }).entries()) {
      row.fill(bit ? 255 : 0, Math.round(index * cell), Math.round((index + 1) * cell));
    }
    return picture.fill(row, width * (height - Math.ceil(cell)));
  });
}
