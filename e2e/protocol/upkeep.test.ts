import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:https';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { connect } from 'node:tls';
import { expect } from 'vitest';
import { serverCommand } from '../support/programs.ts';
import { test } from '../support/protocol.ts';
import { password, Site } from '../support/site.ts';

function fetched(site: Site, path: string, token = '') {
  const options = { ...site.address, path, rejectUnauthorized: false, headers: { authorization: `Bearer ${token}` } };
  return new Promise<[number, string]>((resolve) =>
    get(options, async (response) => resolve([response.statusCode!, await text(response)])),
  );
}

test('health is open to all, and metrics to the holder of their token', async ({ site, scope }) => {
  await site.transmitting('alice', { scene: 'street' });
  expect(await fetched(site, '/healthz')).toEqual([200, '{"database":true,"media":true,"storage":true}']);
  expect((await fetched(site, '/metrics', (await site.client('ada')).api.token))[0]).toBe(401);
  const token = (await serverCommand(scope, site.installation.folder, 'metrics-token')).stdout.trim();
  const [, metrics] = await fetched(site, '/metrics', token);
  expect(metrics).toMatch(/^(# HELP (\w+) .+\n# TYPE \2 (gauge|counter)\n\2 [\d.e+-]+\n)+$/);
  expect(metrics).toMatch(/vantage_devices 2\n[^]*vantage_streams 1\n/);
  Object.assign(site.server.service.archive.files, { reserveBytes: Infinity });
  await expect.poll(() => fetched(site, '/healthz')).toEqual([503, '{"database":true,"media":true,"storage":false}']);
});

test('a support bundle has counts and the run of the log, and no secret or name', async ({ scope }) => {
  const turn = { urls: ['turn:127.0.0.1:3478'], secret: 'shared with the relay' };
  const site = await Site.start(scope, { turn });
  const { api } = await site.client('alice');
  site.server.service.log.error({ err: new Error(`about ${password}`) }, 'API request failed');
  const [file, { folder, secret, tls }] = [join(scope.folder(), 'bundle.json'), site.installation];
  await serverCommand(scope, folder, 'support-bundle', file, '--log', site.logFile);
  const bundle = readFileSync(file, 'utf8');
  expect(JSON.parse(bundle)).toMatchObject({
    database: { rows: { users: 8 } },
    log: expect.arrayContaining([
      expect.objectContaining({ action: 'register' }),
      expect.objectContaining({ error: expect.objectContaining({ type: 'Error' }) }),
    ]),
  });
  const secrets = [
    password,
    turn.secret,
    api.token!,
    secret.toString('base64'),
    tls.key.split('\n')[1],
    'alice',
    'Alice',
    'police',
  ];
  expect(secrets.filter((each) => bundle.includes(each))).toEqual([]);
});

test('a server that has stopped serves nothing on a connection that was still being set up', async ({ site }) => {
  const socket = createConnection(Number(new URL(site.server.apiUrl).port), '127.0.0.1');
  await once(socket, 'connect');
  // By the time that a later connection is answered, this one has been accepted.
  await fetched(site, '/healthz');
  await site.server.close();
  const late = connect({ socket, rejectUnauthorized: false });
  late.write('GET /api/v1/service HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n');
  expect(await text(late).catch(() => '')).toBe('');
});
