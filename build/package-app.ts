import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { spawnSync } from 'node:child_process';
import { exe, inPackage, root, stop } from './steps.ts';
import { workerPath } from './worker.ts';

/** Packs the console, with its relay's worker, into a folder under `release/` (`electron-builder --dir`). */
export async function packageApp({ inspectable }: { inspectable: boolean }): Promise<void> {
  const chosen = process.env.VANTAGE_ELECTRON;
  if (!chosen && !existsSync(inPackage('electron', 'path.txt'))) {
    stop('packaging needs Electron. Run "npm run setup" with internet access, or set VANTAGE_ELECTRON.');
  }
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: '1' };
  const electron = chosen && {
    electronDist: dirname(chosen),
    electronVersion: spawnSync(chosen, ['-p', 'process.versions.electron'], { env, encoding: 'utf8' }).stdout.trim(),
  };

  // The shell is bundled whole, so the app is staged without the project's dependencies.
  const app = join(root, 'release', 'app');
  rmSync(app, { recursive: true, force: true });
  mkdirSync(app, { recursive: true });
  for (const part of ['shell.cjs', 'preload.cjs', 'renderer'])
    cpSync(join(root, 'dist', part), join(app, 'dist', part), { recursive: true });
  const { name, productName, version, description, author, main } = JSON.parse(
    readFileSync(join(root, 'package.json'), 'utf8'),
  );
  writeFileSync(join(app, 'package.json'), JSON.stringify({ name, productName, version, description, author, main }));

  const { build } = await import('electron-builder');
  await build({
    projectDir: root,
    dir: true,
    publish: 'never',
    config: {
      appId: 'org.vantage.console',
      directories: { app, output: join(root, 'release') },
      files: ['dist', '!node_modules'],
      extraResources: [{ from: process.env.MEDIASOUP_WORKER_BIN ?? workerPath, to: `mediasoup-worker${exe}` }],
      // False tells electron-builder that there are no node_modules to collect.
      beforeBuild: async () => false,
      electronFuses: {
        runAsNode: false,
        enableNodeOptionsEnvironmentVariable: false,
        // Playwright drives the app through the inspector.
        enableNodeCliInspectArguments: inspectable,
        enableCookieEncryption: true,
        onlyLoadAppFromAsar: true,
        enableEmbeddedAsarIntegrityValidation: true,
        // Changing fuses breaks the signature without which Apple silicon starts nothing.
        resetAdHocDarwinSignature: true,
      },
      linux: { category: 'Video' },
      ...electron,
    },
  });
}
