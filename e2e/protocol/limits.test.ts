import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { expect } from 'vitest';
import { connectPinned } from '../../shared/client/core/pinned-tls.ts';
import { Program } from '../support/programs.ts';
import { granted, test } from '../support/protocol.ts';
import { SipTool } from '../support/sip-tool.ts';
import { domain, password } from '../support/site.ts';

test('a server with 96 MiB of heap refuses input past each limit, and goes on serving', async ({ site, scope }) => {
  await site.server.close();
  site.saveConfig();
  const server = new Program(scope, 'vantage-server', ['serve', '--data', site.installation.folder], {
    NODE_OPTIONS: '--max-old-space-size=96',
  });
  const [, sipTcp] = await server.printed(/"sipTcp":"([^"]+)"/);
  const [tess, alice] = await Promise.all(['tess', 'alice'].map((user) => site.client(user)));

  /** Writes without end. Returns how many MiB went before the server hung up. */
  const flood = async (opening: Socket | Promise<Socket>, head: string) => {
    const socket = await opening;
    let mebibytes = 0;
    socket
      .on('error', () => {})
      .resume()
      .write(head);
    for (; !socket.destroyed && mebibytes < 512; mebibytes++)
      await new Promise((resolve) => socket.write(Buffer.alloc(2 ** 20, 'a'), resolve));
    return mebibytes;
  };
  const sip = () => connect(Number(sipTcp.split(':')[1]), '127.0.0.1');
  const https = () => connectPinned(site.address, site.installation.fingerprint);
  const post = (path: string, more = '') =>
    `POST /api/v1/${path} HTTP/1.1\r\nHost: x\r\n${more}Content-Length: 999999999999\r\n\r\n`;
  const sent = await Promise.all([
    flood(sip(), 'REGISTER sip:x SIP/2.0\r\nVia: '),
    flood(
      sip(),
      'REGISTER sip:x SIP/2.0\r\nv: SIP/2.0/TCP h;branch=z\r\nf: <sip:a@x>\r\nt: <sip:a@x>\r\ni: 1\r\nCSeq: 1 REGISTER\r\nl: 999999999\r\n\r\n',
    ),
    flood(https(), 'GET / HTTP/1.1\r\nX: '),
    flood(https(), post('session')),
    flood(https(), post('scenarios', `Authorization: Bearer ${tess.api.token}\r\n`)),
  ]);
  expect(Math.max(...sent)).toBeLessThan(512);

  const tool = new SipTool(scope, sipTcp, domain, 'bob');
  await tool.register(password);
  const bodies = {
    deep: '<a>'.repeat(900),
    wide: `<presence>${'<a/>'.repeat(9000)}</presence>`,
    entities: '<!DOCTYPE a [<!ENTITY b "c">]><presence/>',
  };
  for (const [name, body] of Object.entries(bodies))
    expect(
      await tool.request('PUBLISH', ['Event: presence', 'Content-Type: application/pidf+xml'], body),
      name,
    ).toMatch(/^SIP\/2.0 4(00|13) [^]*(limited|DOCTYPE)/);
  const nested = await https();
  nested.write(post('session').replace('999999999999', '60000') + '['.repeat(60_000));
  expect(String((await once(nested, 'data'))[0])).toMatch(/^HTTP\/1.1 400/);
  await expect(tess.api.call('importScenario', { file: 'x', base64: btoa('- '.repeat(200_000)) })).rejects.toThrow(
    'nested too deeply',
  );
  const burst = await Promise.allSettled(Array.from({ length: 600 }, () => tool.request('OPTIONS')));
  expect(
    burst.some((outcome) => outcome.status === 'fulfilled' && outcome.value.includes('More than 50 requests a second')),
  ).toBe(true);
  expect((await granted(alice)).state).toBe('granted');
});
