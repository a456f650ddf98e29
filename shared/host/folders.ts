import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function userFolder(xdgVariable: string, linux: string, mac: string, windowsVariable: string): string {
  const chosen = process.env[xdgVariable] || (process.platform === 'win32' && process.env[windowsVariable]);
  return join(chosen || join(homedir(), process.platform === 'darwin' ? mac : linux), 'vantage');
}

/** Anything here can be made again. */
export function cacheFolder(): string {
  return userFolder('XDG_CACHE_HOME', '.cache', 'Library/Caches', 'LOCALAPPDATA');
}

export function dataFolder(): string {
  return userFolder('XDG_DATA_HOME', '.local/share', 'Library/Application Support', 'APPDATA');
}

/** The folder that holds `package.json` and `dist/`, whether this code runs from source, a bundle or an archive. */
export function productFolder(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

/** Its `node_modules` holds the tools. An installed package has them in the user's cache, and its launcher says where. */
export function toolsFolder(): string {
  return process.env.VANTAGE_TOOLS ?? productFolder();
}
