import { createReadStream } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable, type Writable } from 'node:stream';
import { setTimeout as wait } from 'node:timers/promises';
import { pipeline } from 'node:stream/promises';
import type { ExportRequest, Mask } from '../../shared/contract/archive.ts';
import type { TrackFormat } from '../../shared/contract/evidence.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { utc } from '../../shared/evidence/format/clip-check.ts';
import { lastLine, rawInput, runFfmpeg, type Ffmpeg } from '../../shared/footage/ffmpeg.ts';
import { loadCanvas } from '../adapters/media/canvas.ts';

/** An original MP4, which can be read again from its start. */
export interface Original {
  file: string;
  start: number;
  end: number;
  format: TrackFormat;
  bytes(): AsyncIterable<Buffer>;
}

/** While ffmpeg works, an empty piece this often shows progress, and that the connection is alive. */
const heartbeatMs = 250;

function start(options: string[], original: Original, second?: AsyncIterable<Buffer>): Ffmpeg {
  const ffmpeg = runFfmpeg(options);
  // ffmpeg closes an input when it has had enough; any other failure shows in its exit.
  const feed = (from: AsyncIterable<Buffer>, to: unknown): void => {
    pipeline(Readable.from(from), to as Writable).catch(() => undefined);
  };
  feed(original.bytes(), ffmpeg.process.stdio[3]);
  if (second) feed(second, ffmpeg.process.stdin);
  return ffmpeg;
}

async function expectSuccess({ exit }: Ffmpeg, { file }: Original): Promise<void> {
  const { ok, log } = await exit;
  if (!ok) throw new Refusal('unavailable', `A copy of ${file} could not be made: ${lastLine(log)}`);
}

const originalInput = ['-f', 'mp4', '-i', 'pipe:3'];

/** `index` counts frames from 0. */
export async function* still(original: Original, index: number): AsyncGenerator<Buffer> {
  const picture = ['-vf', `select=eq(n\\,${index})`, '-frames:v', '1', '-c:v', 'png', '-f', 'image2pipe', 'pipe:1'];
  const ffmpeg = start([...originalInput, ...picture], original);
  try {
    yield* ffmpeg.process.stdout ?? [];
    await expectSuccess(ffmpeg, original);
  } finally {
    ffmpeg.process.kill('SIGKILL');
  }
}

/** One caption for each second. */
async function* captions(
  { start, end }: Original,
  width: number,
  height: number,
  time: boolean,
): AsyncGenerator<Buffer> {
  const canvas = (await loadCanvas()).createCanvas(width, height);
  const pen = canvas.getContext('2d');
  for (let second = Math.floor(start / 1000); second <= end / 1000; second++) {
    pen.fillStyle = '#000';
    pen.fillRect(0, 0, width, height);
    pen.fillStyle = '#fff';
    pen.font = `${Math.min(height * 0.7, width / 24)}px Inter`;
    pen.fillText(`WORKING COPY${time ? `  ${utc(second * 1000).replace('.000', '')}` : ''}`, height / 3, height * 0.75);
    yield Buffer.from(canvas.data());
  }
}

type Choices = Required<ExportRequest>['workingCopy'];

export function describeChanges({ time, sound, masks }: Choices): string[] {
  return [
    'encoded anew',
    time && 'time burnt in',
    masks.length > 0 && `areas masked (${masks.length})`,
    !sound && 'sound removed',
  ].filter((change) => change !== false);
}

/**
 * It is captioned in a band above the picture, so that nobody takes it for the original. An index can be put in front
 * only of a finished file, so it is made in the folder `scratch` first.
 */
export async function* workingCopy(
  original: Original,
  { time, sound, masks }: Choices,
  scratch: string,
): AsyncGenerator<Buffer> {
  const { width, height } = original.format;
  const band = 2 * Math.ceil(height / 30);
  // Outwards, and never 0, which ffmpeg takes for the whole picture.
  const cover = (mask: Mask): string =>
    `drawbox=${Math.floor(mask.x * width)}:${Math.floor(mask.y * height)}:${Math.ceil(mask.width * width) + 1}:${Math.ceil(mask.height * height) + 1}:black:fill`;
  const picture = [...masks.map(cover), `pad=ceil(iw/2)*2:ceil(ih/2)*2+${band}:0:${band}`].join();
  const graph = `[0:v]${picture}[picture];[1:v]settb=1/1000,setpts=PTS-${original.start % 1000}[caption];[picture][caption]overlay`;
  const options = [
    [
      ...originalInput,
      ...rawInput({ width, height: band, fps: 1 }, 'rgba'),
      '-filter_complex',
      graph,
      '-fps_mode',
      'vfr',
      '-enc_time_base:v',
      '1/1000',
    ],
    ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '20', '-pix_fmt', 'yuv420p'],
    sound ? ['-map', '0:a?', '-c:a', 'aac'] : ['-an'],
    ['-metadata', `title=Working copy of ${original.file}`, '-movflags', '+faststart', '-f', 'mp4'],
  ];
  const path = join(scratch, 'copy.mp4');
  await mkdir(scratch, { recursive: true, mode: 0o700 });
  const ffmpeg = start([...options.flat(), `file:${path}`], original, captions(original, width, band, time));
  try {
    while (!(await Promise.race([ffmpeg.exit, wait(heartbeatMs)]))) yield Buffer.alloc(0);
    await expectSuccess(ffmpeg, original);
    yield* createReadStream(path, { highWaterMark: 2 ** 20 });
  } finally {
    ffmpeg.process.kill('SIGKILL');
    await ffmpeg.exit;
    await rm(scratch, { recursive: true, force: true });
  }
}
