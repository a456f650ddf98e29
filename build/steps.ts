import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const root = join(import.meta.dirname, '..');
export const offline = process.env.VANTAGE_OFFLINE === '1';
export const exe = process.platform === 'win32' ? '.exe' : '';
export const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'vantage');

export function inPackage(...parts: string[]): string {
  return join(root, 'node_modules', ...parts);
}

export function progress(line: string): void {
  console.error(`Set-up: ${line}`);
}

export function stop(reason: string): never {
  console.error(`Set-up stopped: ${reason}`);
  process.exit(1);
}

/** Runs a program to its end, silently unless `stdio` says otherwise. */
export function succeeds(program: string, options: string[], settings: SpawnSyncOptions = {}): boolean {
  return spawnSync(program, options, { cwd: root, stdio: 'ignore', ...settings }).status === 0;
}
