import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'vitest';
import { listen } from '../../shared/host/listen.ts';
import { Program } from '../support/programs.ts';
import { offersTo, test } from '../support/protocol.ts';
import type { Scope } from '../support/scope.ts';
import { password } from '../support/site.ts';

const server = (scope: Scope, ...options: string[]) => new Program(scope, 'vantage-server', options);
const freePorts = ['--api-port=0', '--sip-tls-port=0', '--sip-tcp-port=0'];
const clock = ['--scene=clock', '--size=320x240', '--fps=10'];
const failure = (text: string) => ({
  code: 1,
  stderr: expect.stringMatching(new RegExp(`^vantage(-server)?: [^\\n]*${text}[^\\n]*\\n$`)),
});

test('init, add a group and a user, serve, transmit, and remove the member while it runs', async ({ scope }) => {
  const data = `--data=${scope.folder()}`;
  const created = await server(scope, 'init', data, ...freePorts).result();
  expect(created.stdout).toMatch(/([0-9A-F]{2}:){31}[^]*Password for admin \(shown only now\): \w{24}/);
  expect(await server(scope, 'init', data).result()).toMatchObject(failure('already holds an installation'));
  await server(scope, 'group', 'add', 'Police', data).result();
  const [, secret] = await server(scope, 'user', 'add', 'pc1', '--role=field-user', '--group=police', data).printed(
    /: (\w{24})\n/,
  );
  expect(await server(scope, 'user', 'add', 'pc2', '--role=camera', '--group=navy', data).result()).toMatchObject(
    failure('There is no group "navy"'),
  );
  expect((await server(scope, 'user', 'list', data).result()).stdout).toMatch(
    /admin.*\npc1 +pc1 +field-user +police\n$/,
  );

  const serving = server(scope, 'serve', data);
  const { apiUrl } = JSON.parse((await serving.printed(/^.*"ready".*\n/))[0]);
  expect(apiUrl).toMatch(/^https:\/\/127\.0\.0\.1:/);
  expect(await server(scope, 'serve', data).result()).toMatchObject(failure('Another Vantage server is running'));

  // As Windows PowerShell would write it.
  const file = join(scope.folder(), 'password.txt');
  writeFileSync(file, `\uFEFF${secret}\r\n`, 'utf16le');
  const unit = server(scope, 'unit', `--server=${apiUrl}`, '--user=pc1', `--password-file=${file}`, ...clock);
  await unit.printed(/Pinned its certificate[^]*Granted: transmitting to police/);
  await server(scope, 'group', 'remove-member', 'police', 'pc1', data).result();
  expect(await unit.result()).toMatchObject(failure('No longer affiliated to the group'));
  expect(await serving.stop()).toBe(0);
});

test('Ctrl+C on a unit ends its transmission in good order', async ({ scope, site }) => {
  const dana = await site.client('dana');
  const unit = new Program(
    scope,
    'vantage-server',
    ['unit', `--server=${site.server.apiUrl}`, '--user=cam', ...clock],
    { VANTAGE_PASSWORD: password },
  );
  await expect.poll(() => offersTo(dana)).toEqual(['cam']);
  const ended = new Promise((resolve) => [...dana.offers.values()][0].once('ended', resolve));
  expect(await unit.stop()).toBe(0);
  expect(await ended).toEqual({ lost: false });
});

test('a wrong password and a server that is down each get one clear line', async ({ scope, site }) => {
  const unit = () =>
    new Program(scope, 'vantage-server', ['unit', `--server=${site.server.apiUrl}`, '--user=cam', ...clock], {
      VANTAGE_PASSWORD: 'wrong',
    });
  expect(await unit().result()).toMatchObject(failure('Wrong user name or password'));
  await site.server.close();
  expect(await unit().result()).toMatchObject(failure('nothing is listening there'));
});

test('a busy port and a misspelt setting each get one clear line', async ({ scope }) => {
  const squatter = createServer();
  scope.defer(() => squatter.close());
  const port = await listen(squatter, '127.0.0.1', 0, 'a test');
  const folder = scope.folder();
  await server(scope, 'init', `--data=${folder}`, ...freePorts, `--api-port=${port}`).result();
  expect(await server(scope, 'serve', `--data=${folder}`).result()).toMatchObject(
    failure(`apiPort.*port ${port} is already in use`),
  );
  const config = join(folder, 'config.json');
  writeFileSync(config, readFileSync(config, 'utf8').replace('apiPort', 'apiprot'));
  expect(await server(scope, 'serve', `--data=${folder}`).result()).toMatchObject(
    failure('config.json is not valid.*apiprot'),
  );
});

test('the demo refuses a file that is not video', async ({ scope }) => {
  const file = join(scope.folder(), 'holiday.mp4');
  writeFileSync(file, 'not a film');
  const demo = new Program(scope, 'vantage', ['demo', '--json', '--video', file]);
  expect(await demo.result()).toMatchObject({ stdout: '', ...failure('holiday.mp4 is not a video') });
});

test('the doctor passes a sound machine and names what is missing from another', async ({ scope }) => {
  expect(await new Program(scope, 'vantage', ['doctor']).result()).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/ok +mediasoup worker +starts/),
  });
  const broken = await new Program(scope, 'vantage', ['doctor'], { VANTAGE_FFMPEG: '/nowhere' }).result();
  expect(broken).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/MISSING +ffmpeg .*VANTAGE_FFMPEG names \/nowhere/),
  });
});
