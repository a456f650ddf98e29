import { join, resolve } from 'node:path';
import type { DemoServer } from '../../shared/contract/demo.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { stopRequested } from '../../shared/host/command.ts';
import { dataFolder } from '../../shared/host/folders.ts';
import { accountLines, asDispatcher, startDemoServer } from '../core/demo-server.ts';
import { openConsole, type OpenConsole } from './open-console.ts';

export interface DemoOptions {
  window: boolean;
  browser?: boolean;
  data?: string;
  json?: boolean;
  video?: string[];
}

function describe(server: DemoServer, consoleUrl: string | undefined, folder: string): string {
  return [
    '\nThe Vantage demo is running. Ctrl+C stops it.\n',
    `  Console  ${consoleUrl ?? 'in its own window'}`,
    `  Server   ${server.apiUrl}`,
    `  Its data ${join(folder, 'server')}\n`,
    '  Accounts, with passwords for this run only:',
    ...accountLines(server).map((line) => `    ${line}`),
    '',
  ].join('\n');
}

/** The bundled server as a child process, and a console signed in to it as the dispatcher. */
export async function demo({ window, browser, data, json, video = [] }: DemoOptions): Promise<void> {
  const stop = stopRequested();
  const folder = resolve(data ?? join(dataFolder(), 'demo'));
  const { server, ready: starting } = startDemoServer(folder, video);
  let opened: OpenConsole | undefined;
  try {
    const ready = await Promise.race([starting, stop]);
    // The server has already said why it could not start.
    if (!ready) {
      process.exitCode = server.process.exitCode ?? 0;
      return;
    }
    const { apiUrl, sipTcp, domain, accounts, fingerprint } = ready;
    opened = await openConsole({
      folder: join(folder, 'console'),
      preset: asDispatcher(ready),
      browser: browser || json,
      window,
      say: console.error,
    });
    const consoleUrl = opened.url;
    console.log(
      json
        ? JSON.stringify({ consoleUrl, apiUrl, sipTcp, domain, accounts, fingerprint })
        : describe(ready, consoleUrl, folder),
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
