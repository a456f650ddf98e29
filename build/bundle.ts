import { createHash } from 'node:crypto';
import { existsSync, globSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { progress, root } from './steps.ts';

const dist = join(root, 'dist');

function sourceDigest(): string {
  const patterns = ['package*.json', 'build/bundle.ts', '{shared,electron,renderer,server-stub}/**/*.*'];
  const hash = createHash('sha256');
  for (const file of globSync(patterns, { cwd: root, exclude: ['**/*.test.ts'] }).sort()) {
    hash.update(file).update(readFileSync(join(root, file)));
  }
  return hash.digest('hex');
}

/** Builds `dist/`, unless it was built from these very sources. */
export async function bundle(): Promise<void> {
  const stamp = join(dist, '.sources');
  const digest = sourceDigest();
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  progress('building Vantage');
  const [rolldown, vite] = await Promise.all([import('rolldown'), import('vite')]);

  const program = (input: string, name: string): Promise<unknown> =>
    rolldown.build({
      input: join(root, input),
      platform: 'node',
      external: /^[@a-z][\w@/:.-]+$/,
      output: { file: join(dist, name), format: 'esm', banner: '#!/usr/bin/env node' },
    });
  // CommonJS with its packages inside: a sandboxed preload can load nothing else, and the app needs no node_modules.
  const shellPart = (input: string, name: string): Promise<unknown> =>
    rolldown.build({
      input: join(root, input),
      platform: 'node',
      external: ['electron'],
      transform: { target: 'node18' },
      output: { file: join(dist, name), format: 'cjs', codeSplitting: false },
    });

  await Promise.all([
    program('electron/cli/main.ts', 'vantage.js'),
    program('server-stub/cli/main.ts', 'vantage-server.js'),
    shellPart('electron/shell/main.ts', 'shell.cjs'),
    shellPart('electron/shell/preload.ts', 'preload.cjs'),
    // Each export carries this inside its page.
    rolldown.build({
      input: join(root, 'renderer/evidence/verifier-page.ts'),
      output: { file: join(dist, 'verifier.js'), format: 'iife', minify: true },
    }),
    vite.build({
      configFile: false,
      root: join(root, 'renderer'),
      logLevel: 'error',
      // Nothing is inlined, since the content security policy allows no data: address.
      build: {
        outDir: join(dist, 'renderer'),
        emptyOutDir: true,
        target: 'chrome114',
        assetsInlineLimit: 0,
        rolldownOptions: { input: ['index.html', 'field.html'].map((page) => join(root, 'renderer', page)) },
      },
    }),
  ]);
  writeFileSync(stamp, digest);
}
