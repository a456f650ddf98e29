import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { appConfig } from './app-config.ts';
import { stageApp } from './app-stage.ts';
import { inPackage, root, stop } from './steps.ts';

export interface Packaging {
  inspectable: boolean;
  /** Makes this system's installers as well as the folder. electron-builder downloads the tools for them. */
  installers?: boolean;
}

/** Packs the console and the server into `release/`. */
export async function packageApp({ inspectable, installers }: Packaging): Promise<void> {
  const chosen = process.env.VANTAGE_ELECTRON;
  if (!chosen && !existsSync(inPackage('electron', 'path.txt'))) {
    stop('packaging needs Electron. Run "npm run setup" with internet access, or set VANTAGE_ELECTRON.');
  }
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: '1' };
  const electron = chosen && {
    electronDist: dirname(chosen),
    electronVersion: spawnSync(chosen, ['-p', 'process.versions.electron'], { env, encoding: 'utf8' }).stdout.trim(),
  };
  const config = { ...appConfig(await stageApp(), inspectable), ...electron };
  const { build } = await import('electron-builder');
  await build({ projectDir: root, dir: !installers, publish: 'never', config });
}
