import { once } from 'node:events';
import { get } from 'node:http';
import { expect } from 'vitest';
import { WebSocket } from 'ws';
import { BrowserHost } from '../../electron/core/browser-host.ts';
import { ConsoleCore } from '../../electron/core/console-core.ts';
import { test as base } from '../support/protocol.ts';

const test = base.extend<{ host: BrowserHost }>({
  async host({ scope }, use) {
    const host = await BrowserHost.start(new ConsoleCore(scope.folder()));
    await use(host);
    host.close();
  },
});

function socket(host: BrowserHost, change = {}) {
  const url = new URL(host.url);
  const { origin, secret } = { origin: url.origin, secret: url.hash.slice(1), ...change };
  return new WebSocket(`ws://${url.host}/`, ['vantage.v1', secret], { origin });
}

async function fetched(host: BrowserHost, path: string, headers = {}) {
  const [response] = await once(get({ host: '127.0.0.1', port: new URL(host.url).port, path, headers }), 'response');
  return response.resume();
}

test('the bridge needs both the secret and the console’s own origin', async ({ host }) => {
  for (const change of [{ secret: 'guess' }, { origin: 'http://other.invalid' }, { origin: undefined }]) {
    await expect(once(socket(host, change), 'open')).rejects.toThrow('403');
  }
});

test('each command’s input is validated, and an unknown command ends the connection', async ({ host }) => {
  const page = socket(host);
  await once(page, 'open');
  const ask = async (command: string, input: unknown) => {
    page.send(JSON.stringify({ id: 1, command, input }));
    return JSON.parse(String((await once(page, 'message'))[0])).reply;
  };
  expect(await ask('watch', { key: '../../x' })).toMatchObject({ ok: false, code: 'invalid' });
  expect(await ask('setLayout', { layout: '4' })).toEqual({
    ok: false,
    code: 'unauthenticated',
    message: 'Sign in first.',
  });
  page.send(JSON.stringify({ id: 2, command: 'constructor', input: {} }));
  expect((await once(page, 'close'))[0]).toBe(1008);
});

test('only the page’s own files are served, under its own host name and a strict policy', async ({ host }) => {
  expect((await fetched(host, '/')).headers['content-security-policy']).toMatch(
    /^default-src 'none'; script-src 'self';/,
  );
  expect((await fetched(host, '/', { host: 'other.invalid' })).statusCode).toBe(403);
  for (const path of ['/../vantage.js', '/assets/../../vantage.js', '/%2e%2e/vantage.js'])
    expect((await fetched(host, path)).statusCode).toBe(404);
});

test('a launch address works once', async ({ host }) => {
  const { pathname } = new URL(host.launchUrl());
  expect((await fetched(host, pathname)).headers.location).toBe(host.url);
  expect((await fetched(host, pathname)).statusCode).toBe(404);
});
