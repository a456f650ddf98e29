import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { request } from 'node:https';
import { join } from 'node:path';
import { expect } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import { ApiClient } from '../../shared/client/core/api-client.ts';
import { routes, type Route, type RouteName } from '../../shared/contract/api.ts';
import { granted, test } from '../support/protocol.ts';
import { SipTool } from '../support/sip-tool.ts';
import { domain, password, type Site } from '../support/site.ts';

const anonymous = (site: Site) => new ApiClient(site.address, site.installation.fingerprint);
const device = { id: 'test', name: 'Test' };
const pidf = (group: string) =>
  `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:m="urn:3gpp:ns:mcvideoPresInfo:1.0"><tuple id="t"><status><m:affiliation group="sip:${group}@${domain}"/></status></tuple></presence>`;
const presence = ['Event: presence', 'Expires: 4294967295', 'Content-Type: application/pidf+xml'];

async function https(site: Site, method: string, path: string, body?: string) {
  const [response] = await once(
    request({ ...site.address, method, path, ca: site.installation.tls.cert }).end(body),
    'response',
  );
  return { status: response.statusCode, ...JSON.parse(Buffer.concat(await response.toArray()).toString()) };
}

test('a wrong password and an unknown user get the same answer', async ({ site }) => {
  for (const [user, secret] of [
    ['dana', 'wrong'],
    ['nobody', password],
    ["' OR 1=1 --", password],
  ]) {
    await expect(anonymous(site).call('signIn', { user, password: secret, device })).rejects.toThrow(
      'Wrong user name or password.',
    );
  }
  expect(await anonymous(site).call('signIn', { user: ' Dana ', password, device })).toEqual({
    token: expect.any(String),
  });
});

test('every closed route refuses a caller with no token or a made-up one', async ({ site }) => {
  const closed = Object.entries<Route>(routes).filter(([, route]) => !route.open);
  for (const api of [anonymous(site), new ApiClient(site.address, site.installation.fingerprint, 'made-up')]) {
    for (const [name] of closed)
      await expect(api.call(name as RouteName, {})).rejects.toMatchObject({ code: 'unauthenticated' });
    await expect(api.events(new AbortController().signal).next()).rejects.toMatchObject({ code: 'unauthenticated' });
  }
});

test('a user sees their own groups only', async ({ site }) => {
  const { groups } = await (await site.client('fred')).api.call('getDirectory', {});
  expect(groups.map(({ id, members }) => [id, members.map((member) => member.id)])).toEqual([
    ['fire', ['dana', 'eve', 'fred']],
  ]);
});

test('a server with another certificate is sent nothing', async ({ site }) => {
  const api = new ApiClient(site.address, Array(32).fill('AB').join(':'));
  await expect(api.call('signIn', { user: 'dana', password, device })).rejects.toThrow(
    `presents the certificate ${site.installation.fingerprint}`,
  );
  expect(readFileSync(site.logFile, 'utf8')).not.toContain('sign-in');
});

test('a new password signs the user out everywhere', async ({ site }) => {
  const signedOut = once(await site.client('dana'), 'signedOut');
  await site.admin.setPassword(operator, 'dana', 'another long password');
  expect(await signedOut).toEqual([expect.stringContaining('This sign-in has ended')]);
});

test('bad requests are named, and the API describes itself', async ({ site }) => {
  expect(await https(site, 'POST', '/api/v1/session', '{"password": "hunter2')).toEqual({
    status: 400,
    code: 'invalid',
    message: 'The request body is not well-formed JSON.',
  });
  expect(await https(site, 'POST', '/api/v1/session', '{}')).toMatchObject({
    status: 400,
    message: expect.stringContaining('user'),
  });
  expect(await https(site, 'POST', '/api/v1/session', ' '.repeat(70_000))).toMatchObject({ status: 413 });
  expect(await https(site, 'GET', '/api/v1/nothing')).toMatchObject({ status: 404 });
  const { paths } = await https(site, 'GET', '/api/v1/openapi.json');
  for (const [name, { path, method }] of Object.entries(routes))
    expect(paths[path][method.toLowerCase()].operationId).toBe(name);
});

test('a SIP tool registers by digest and affiliates, within its rights', async ({ scope, site }) => {
  const dana = await site.client('dana');
  const tool = new SipTool(scope, site.server.sipTcp!, domain, 'alice');
  for (const method of ['PUBLISH', 'SUBSCRIBE', 'INVITE'])
    expect(await tool.request(method, presence, pidf('police'))).toMatch(/^SIP\/2.0 403[^]*"101 /);
  expect(await tool.register('wrong')).toMatch(/^SIP\/2.0 403[^]*Wrong user name or password/);
  expect(await tool.register(password)).toMatch(/^SIP\/2.0 200/);
  expect(await tool.request('PUBLISH', presence, pidf('police'), 'dana')).toMatch(/^SIP\/2.0 403/);
  expect(await tool.request('PUBLISH', presence, pidf('fire'))).toMatch(/^SIP\/2.0 403[^]*"116 /);
  expect(await tool.request('PUBLISH', presence, pidf('navy'))).toMatch(/^SIP\/2.0 404[^]*"163 /);
  expect(await tool.request('PUBLISH', presence, pidf('police'))).toMatch(/^SIP\/2.0 200/);
  const alice = () =>
    dana.directory.groups.find(({ id }) => id === 'police')!.members.find(({ id }) => id === 'alice')!.devices;
  await expect.poll(alice).toMatchObject([{ name: 'SIP device', affiliated: true }]);
  expect(await tool.request('REGISTER', ['Expires: 0'])).toMatch(/^SIP\/2.0 200/);
  await expect.poll(alice).toEqual([]);
});

test('a digest answer is no good on another connection, nor a token for another user', async ({ scope, site }) => {
  const [first, second] = [1, 2].map(() => new SipTool(scope, site.server.sipTcp!, domain, 'dana'));
  expect(await second.request('REGISTER', [await first.authorization(password)])).toMatch(/^SIP\/2.0 401/);
  const info = `<mcvideoinfo><mcvideo-access-token>${(await site.client('bob')).api.token}</mcvideo-access-token></mcvideoinfo>`;
  expect(await second.request('REGISTER', ['Content-Type: application/vnd.3gpp.mcvideo-info+xml'], info)).toMatch(
    /^SIP\/2.0 403[^]*another user/,
  );
});

test('rubbish costs its sender the connection and disturbs nobody', async ({ scope, site }) => {
  const alice = await site.client('alice');
  const tool = new SipTool(scope, site.server.sipTcp!, domain, 'bob');
  tool.write('x'.repeat(100_000));
  await tool.closed;
  expect((await granted(alice)).state).toBe('granted');
});

test('no password, token or key is stored or logged, and only the owner can read the folder', async ({
  scope,
  site,
}) => {
  const alice = await site.client('alice');
  await granted(alice);
  await new SipTool(scope, site.server.sipTcp!, domain, 'bob').register(password);
  await anonymous(site)
    .call('signIn', { user: 'typed-my-password', password: 'dana', device })
    .catch(() => {});
  const files = readdirSync(site.installation.folder)
    .filter((name) => !name.startsWith('serve.lock'))
    .map((name) => join(site.installation.folder, name));
  const everything = files
    .filter((file) => statSync(file).isFile())
    .map((file) => readFileSync(file, 'latin1'))
    .join();
  expect(everything).toContain('"action":"transmit"');
  for (const secret of [password, alice.api.token!, 'inline:', 'typed-my-password'])
    expect(everything).not.toContain(secret);
  expect(files.filter((file) => statSync(file).mode & 0o077)).toEqual([]);
});
