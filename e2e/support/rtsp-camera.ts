import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { RtspService } from '../../server-stub/simulator/ip-camera/rtsp-service.ts';
import type { Footage } from '../../shared/footage/footage.ts';
import { productFolder } from '../../shared/host/folders.ts';
import { listen } from '../../shared/host/listen.ts';
import { ffmpeg } from './programs.ts';
import type { Scope } from './scope.ts';

/** The simulator's RTSP service on loopback. */
export async function rtspCamera(scope: Scope, footage: Footage, credentials: string) {
  const [user, password] = credentials.split(':');
  const service = new RtspService(footage, { user, password });
  scope.defer(() => service.close());
  return `127.0.0.1:${await listen(service.server, '127.0.0.1', 0, 'RTSP')}`;
}

/** Fifteen seconds in which each frame is a shade lighter than the one before, with a 440 Hz tone. */
export function rampFile(scope: Scope, ...encoder: string[]) {
  const file = join(scope.folder(), 'ramp.mp4');
  const [picture, tone] = ['color=s=16x12:r=12:d=15,geq=lum=30+N:cb=128:cr=128,scale=320:240', 'sine=440:r=16000:d=15'];
  ffmpeg('-f', 'lavfi', '-i', picture, '-f', 'lavfi', '-i', tone, '-pix_fmt', 'yuv420p', '-g', '12', ...encoder, file);
  return file;
}

/** GStreamer's RTSP server, with a pipeline for each path. Returns its address. */
export async function gstreamerCamera(
  scope: Scope,
  mounts: Record<string, string>,
  login?: { user: string; password: string },
) {
  const server = spawn('/usr/bin/python3', [join(productFolder(), 'e2e/support/gstreamer-camera.py')]);
  scope.defer(() => server.kill('SIGKILL'));
  server.stderr.resume();
  server.stdin.write(`${JSON.stringify({ mounts, login })}\n`);
  const [port] = await once(server.stdout, 'data');
  return `rtsp://127.0.0.1:${Number(port)}`;
}
