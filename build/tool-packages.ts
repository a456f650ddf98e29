import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cache, progress, stop, succeeds, toolsFolder, toolVersions } from './steps.ts';

/**
 * An installed Vantage fetches these on its first run, and does not depend on them: their install scripts download from
 * outside npm, which on a closed network would fail the whole installation.
 */
export function installToolPackages(): void {
  if (existsSync(join(toolsFolder, 'node_modules'))) return;
  progress('installing Node 24 and the media tools, once per user');
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(`${toolsFolder}.draft-`);
  process.once('exit', () => rmSync(draft, { recursive: true, force: true }));
  const manifest = { private: true, dependencies: toolVersions, allowScripts: { node: true } };
  writeFileSync(join(draft, 'package.json'), JSON.stringify(manifest));
  for (const words of [
    ['install', '--ignore-scripts'],
    ['rebuild', 'node', '--ignore-scripts=false'],
  ]) {
    const options = [...words, '--no-audit', '--no-fund', '--loglevel=error'];
    if (!succeeds('npm', options, { cwd: draft, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' }))
      stop(`"npm ${words.join(' ')}" failed. Check the connection to the npm registry.`);
  }
  // Another first run may have finished meanwhile.
  if (!existsSync(toolsFolder)) renameSync(draft, toolsFolder);
}
