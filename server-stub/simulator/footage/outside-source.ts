import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { Refusal } from '../../../shared/contract/refusal.ts';
import { fittedFormat, type VideoFormat } from '../../../shared/contract/video.ts';
import { runFfmpeg, withoutCredentials } from '../../../shared/footage/ffmpeg.ts';
import type { Footage, Report } from '../../../shared/footage/footage.ts';
import { LiveFootage } from '../../../shared/footage/live.ts';
import { encodeFile, outputs, probe, probeFile, type Probe } from '../../../shared/footage/probe.ts';
import { Clip } from './clip.ts';

/** A longer file is encoded while it plays, so that nobody waits for it. */
const maxPreparedSeconds = 60;

function live(input: string[], source: Probe, format: VideoFormat, report: Report): Footage {
  return new LiveFootage(
    format,
    () => runFfmpeg([...input, ...outputs(source, format, 'live', 'pipe:1', 'pipe:3')]),
    report,
  );
}

export async function openFile(name: string, wanted: Partial<VideoFormat>, report: Report): Promise<Footage> {
  const path = resolve(name);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new Refusal('not-found', `There is no file at ${path}.`);
  const source = await probeFile(path);
  const format = fittedFormat(source, wanted);
  if (source.seconds > maxPreparedSeconds)
    return live(['-re', '-stream_loop', '-1', ...source.input], source, format, report);
  return Clip.cached([path, stats.size, stats.mtimeMs], format, async (targets) => {
    report(`Encoding ${basename(path)}, once.`);
    return encodeFile(source, wanted, maxPreparedSeconds, targets);
  });
}

export async function openRtsp(url: string, wanted: Partial<VideoFormat>, report: Report): Promise<Footage> {
  const input = ['-rtsp_transport', 'tcp', '-timeout', '5000000', '-analyzeduration', '1000000', '-i', url];
  const source = await probe(input);
  if ('fault' in source) throw new Refusal('unavailable', `Cannot play ${withoutCredentials(url)}: ${source.fault}.`);
  return live(input, source, fittedFormat(source, wanted), report);
}
