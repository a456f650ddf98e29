import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { DemoServer } from '../../shared/contract/demo.ts';
import { roleNames } from '../../shared/contract/identity.ts';
import { Refusal, validate } from '../../shared/contract/refusal.ts';
import { stopRequested } from '../../shared/host/command.ts';
import { dataFolder, productFolder } from '../../shared/host/folders.ts';
import { Child } from './child.ts';
import { openConsole, type OpenConsole } from './open-console.ts';

export interface DemoOptions {
  window: boolean;
  browser?: boolean;
  data?: string;
  json?: boolean;
  video?: string[];
}

function describe({ apiUrl, accounts }: DemoServer, consoleUrl: string | undefined): string {
  return [
    '\nThe Vantage demo is running. Ctrl+C stops it.\n',
    `  Console  ${consoleUrl ?? 'in its own window'}`,
    `  Server   ${apiUrl}\n`,
    '  Accounts, with passwords for this run only:',
    ...accounts.map(({ user, password, role }) => `    ${user.padEnd(12)}${password}  ${roleNames[role]}`),
    '',
  ].join('\n');
}

/** The bundled server as a child process, and a console signed in to it as the dispatcher. */
export async function demo({ window, browser, data, json, video = [] }: DemoOptions): Promise<void> {
  const stop = stopRequested();
  const folder = resolve(data ?? join(dataFolder(), 'demo'));
  const options = ['demo', `--data=${join(folder, 'server')}`, ...video.map((file) => `--video=${file}`)];
  // Standard output is kept for the one line of JSON.
  const server = new Child(
    fork(join(productFolder(), 'dist', 'vantage-server.js'), options, { stdio: ['ignore', 2, 2, 'ipc'] }),
  );
  let opened: OpenConsole | undefined;
  try {
    const first = await Promise.race([once(server.process, 'message'), server.exited, stop]);
    // The server has already said why it could not start.
    if (!Array.isArray(first)) return void (process.exitCode = first ?? 0);
    const ready = validate(DemoServer, first[0], 'The server’s report');
    const dispatcher = ready.accounts.find(({ role }) => role === 'dispatcher');
    if (!dispatcher) throw new Refusal('not-found', 'The demo has no dispatcher.');
    const { apiUrl, sipTcp, domain, accounts, fingerprint, cameras } = ready;
    opened = await openConsole({
      folder: join(folder, 'console'),
      preset: { server: apiUrl, fingerprint, user: dispatcher.user, password: dispatcher.password, cameras },
      browser: browser || json,
      window,
      say: console.error,
    });
    const consoleUrl = opened.url;
    console.log(
      json
        ? JSON.stringify({ consoleUrl, apiUrl, sipTcp, domain, accounts, fingerprint })
        : describe(ready, consoleUrl),
    );
    const failure = server.exited.then((code) => code !== 0);
    if ((await Promise.race([stop, opened.closed, failure])) === true) {
      throw new Refusal(
        'unavailable',
        `The demo’s server stopped. Its log is ${join(folder, 'server', 'server.log')}.`,
      );
    }
  } finally {
    await opened?.close();
    await server.stop();
  }
}
