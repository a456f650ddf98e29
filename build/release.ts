import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cache, progress, stop, succeeds } from './steps.ts';

/** The clients of this commit have to work with today's server. */
const releasedCommit = '8491224';

/** Builds the released commit, with its own packages, once for each user. Returns its folder. */
export function buildRelease(): string {
  const folder = join(cache, `release-${releasedCommit}`);
  if (existsSync(folder)) return folder;
  progress(`building the release ${releasedCommit}`);
  const draft = `${folder}.${process.pid}`;
  const archive = join(draft, 'source.tar');
  mkdirSync(draft, { recursive: true });
  process.once('exit', () => rmSync(draft, { recursive: true, force: true }));
  if (!succeeds('git', ['archive', `--output=${archive}`, releasedCommit]))
    stop(`this checkout lacks commit ${releasedCommit}. Fetch the whole history with "git fetch --unshallow".`);
  const built =
    succeeds('tar', ['-xf', archive], { cwd: draft }) &&
    succeeds(process.execPath, ['build/run.mjs', 'vantage', '--version'], { cwd: draft, stdio: ['ignore', 2, 2] });
  if (!built) stop(`the release ${releasedCommit} did not build.`);
  // Its programs are bundled whole, and the tests give them today's worker and ffmpeg.
  rmSync(join(draft, 'node_modules'), { recursive: true });
  renameSync(draft, folder);
  return folder;
}
