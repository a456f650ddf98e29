import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as elapse } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { findTool } from '../../shared/host/tools.ts';
import { packagedApp } from '../support/app.ts';
import { expect, test } from '../support/desk.ts';
import { display } from '../support/display.ts';
import { password } from '../support/site.ts';
import { summary } from './figures.ts';

test.skip(!findTool('electron'), 'Electron is not installed; set VANTAGE_ELECTRON to run this');

/** Asked afterwards, because a test driver that is attached from the start slows the launch. */
async function firstPaint(folder: string): Promise<{ at: number; text: string }> {
  const [port] = readFileSync(join(folder, 'electron', 'DevToolsActivePort'), 'utf8').split('\n');
  const [page] = await (await fetch(`http://127.0.0.1:${port}/json`)).json();
  const socket = new WebSocket(page.webSocketDebuggerUrl);
  await once(socket, 'open');
  const expression = `({ at: performance.timeOrigin + performance.getEntriesByName('first-contentful-paint')[0].startTime, text: document.body.textContent })`;
  socket.send(JSON.stringify({ id: 1, method: 'Runtime.evaluate', params: { expression, returnByValue: true } }));
  const [reply] = await once(socket, 'message');
  socket.close();
  return JSON.parse(reply).result.result.value;
}

// The app signs in before it opens its window, so its first paint is the whole console.
test('launch of the packaged app to a console that is signed in', async ({ scope, site }) => {
  const signIn = { server: site.server.apiUrl, fingerprint: site.installation.fingerprint, user: 'dana', password };
  const env = { ...process.env, ...(await display(scope)), VANTAGE_SIGN_IN: JSON.stringify(signIn) };
  const [program, folder, times] = [packagedApp(), scope.folder(), [] as number[]];
  while (times.length < 7) {
    const began = Date.now();
    const app = spawn(program, [`--data=${folder}`, '--no-sandbox', '--remote-debugging-port=0'], {
      env,
      stdio: 'ignore',
    });
    scope.defer(() => app.kill('SIGKILL'));
    await elapse(4000);
    const { at, text } = await firstPaint(folder);
    expect(text).toContain('Police');
    times.push(at - began);
    app.kill();
    await once(app, 'exit');
  }
  expect(summary('Launch', times).median).toBeLessThan(2000);
});
