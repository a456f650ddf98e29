import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { globSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as elapse } from 'node:timers/promises';
import { expect, test } from '@playwright/test';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import { requireTool } from '../../shared/host/tools.ts';
import { payloadTypes } from '../../shared/protocol/rtp/codecs.ts';
import type { Scope } from '../support/scope.ts';
import { Site } from '../support/site.ts';
import { alternate } from './pairs.ts';
import { plainSocket, sendFootage } from './stages/plain-rtp.ts';
import { cameraNames } from './stages/vantage.ts';
import { coresOf, family, mebibytes } from './usage.ts';

const hd = { width: 1280, height: 720, fps: 30 };
const names = cameraNames(32);
const seconds = 20;

async function measure(pids: number[], files: string) {
  const written = () => globSync(files).reduce((sum, file) => sum + statSync(file).size, 0);
  await elapse(10_000);
  const before = written();
  const [cores] = await coresOf([pids], seconds * 1000);
  expect(globSync(files)).toHaveLength(names.length);
  return { cores, MiB: mebibytes(pids), 'Mbit/s written': ((written() - before) * 8) / seconds / 1e6 };
}

async function vantage(scope: Scope) {
  const site = await Site.start(scope, { logLevel: 'info' });
  await site.addUnits(names, () => 'police');
  site.setRules({ recording: 'always' });
  const server = await site.serveApart();
  for (const name of names) await site.transmitting(name, { scene: 'street' }, hd);
  return measure(family(server), join(site.installation.folder, 'recordings', '*.vrec'));
}

/** Plain RTP into fragmented MP4: nothing decrypted, signed, encrypted or flushed to the disk. */
async function ffmpegs(scope: Scope) {
  const [folder, footage] = [scope.folder(), await openFootage({ scene: 'street' }, hd, () => {})];
  const pids = [];
  for (const [index, name] of names.entries()) {
    const [video, audio] = [12_000 + index * 4, 12_002 + index * 4];
    const sdp = [
      ['v=0', 'o=- 0 0 IN IP4 127.0.0.1', 's=-', 'c=IN IP4 127.0.0.1', 't=0 0'],
      [`m=video ${video} RTP/AVP ${payloadTypes.H264}`, `a=rtpmap:${payloadTypes.H264} H264/90000`],
      [`m=audio ${audio} RTP/AVP ${payloadTypes.opus}`, `a=rtpmap:${payloadTypes.opus} opus/48000/2`],
    ];
    writeFileSync(join(folder, `${name}.sdp`), `${sdp.flat().join('\n')}\n`);
    const input = `-v quiet -protocol_whitelist file,udp,rtp -localaddr 127.0.0.1 -buffer_size 4000000 -i ${name}.sdp`;
    const output = `-c copy -movflags frag_keyframe+empty_moov ${name}.mp4`;
    const ffmpeg = spawn(requireTool('ffmpeg'), `${input} ${output}`.split(' '), { cwd: folder, stdio: 'ignore' });
    const exited = once(ffmpeg, 'exit');
    scope.defer(() => (ffmpeg.kill('SIGKILL'), exited));
    pids.push(ffmpeg.pid!);
    sendFootage(scope, footage, {
      audio: await plainSocket(scope, audio, audio + 1),
      video: await plainSocket(scope, video, video + 1),
    });
  }
  return measure(pids, join(folder, '*.mp4'));
}

test('recording 32 streams of 720p30 with sound', async () => {
  const { Vantage, ffmpeg } = await alternate('Recording', { Vantage: vantage, ffmpeg: ffmpegs });
  expect.soft(Vantage.cores).toBeLessThanOrEqual(ffmpeg.cores);
  expect.soft(Vantage.MiB).toBeLessThanOrEqual(ffmpeg.MiB / 4);
});
