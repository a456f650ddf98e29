import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { globSync } from 'node:fs';
import { join } from 'node:path';
import { _electron } from '@playwright/test';
import { productFolder } from '../../shared/host/folders.ts';
import type { Scope } from './scope.ts';

let packaged: string | undefined;

/** The packaged app's program. It is built once for all who ask. */
export function packagedApp() {
  const cwd = productFolder();
  if (!packaged) execFileSync(process.execPath, ['build/run.mjs', 'package', '--inspectable'], { cwd });
  const places = ['release/*-unpacked/{vantage,Vantage.exe}', 'release/mac*/Vantage.app/Contents/MacOS/Vantage'];
  return (packaged ??= join(cwd, globSync(places, { cwd })[0]));
}

export async function launch(scope: Scope, options: Parameters<typeof _electron.launch>[0]) {
  const app = await _electron.launch(options);
  const child = app.process();
  const exited = once(child, 'exit');
  scope.defer(() => child.kill('SIGKILL'));
  const page = await app.firstWindow();
  // Playwright asks for this module before an older Electron can supply it, so its own handle cannot be used.
  const electron = await app.evaluateHandle(() => process.mainModule!.require('electron') as typeof import('electron'));
  const quit = async () => {
    await electron.evaluate((main) => main.app.quit());
    await Promise.race([app.close(), exited]);
    return (await exited)[0];
  };
  return { page, electron, quit };
}
