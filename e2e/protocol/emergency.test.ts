import { expect } from 'vitest';
import { endOf, granted, police, test } from '../support/protocol.ts';
import { SipTool } from '../support/sip-tool.ts';
import { domain, password } from '../support/site.ts';

test('an emergency takes the place of imminent peril and yields to nobody', async ({ site }) => {
  site.setRules({ maxTransmitters: 1 });
  const [alice, bob, dana] = await Promise.all(['alice', 'bob', 'dana'].map((user) => site.client(user)));
  await alice.raise('police', 'imminent-peril');
  const ended = endOf(await granted(alice));
  const waiting = await bob.transmit('police');
  await expect.poll(() => waiting.state).toBe('queued');
  await bob.raise('police', 'emergency');
  await waiting.granted();
  expect(await ended).toEqual({ by: 'override', reason: 'Overridden by Bob (Emergency).' });

  const again = await alice.transmit('police');
  await expect.poll(() => again.state).toBe('queued');
  await expect((await dana.call('police')).grant(alice.identity, [bob.identity])).rejects.toThrow(
    'No transmitter can be cut off',
  );
  await bob.cancelEmergency('police');
  await again.granted();
});

test('an alert stands through a restart and a cancellation until it is acknowledged; an upgrade needs that anew', async ({
  site,
}) => {
  const [alice, dana] = await Promise.all(['alice', 'dana'].map((user) => site.client(user)));
  const listed = () => police(dana).emergencies;
  await alice.raise('police', 'imminent-peril', { latitude: -33.8568, longitude: 151.2153 });
  await expect.poll(listed).toMatchObject([
    {
      kind: 'imminent-peril',
      location: { latitude: expect.closeTo(-33.8568, 4), longitude: expect.closeTo(151.2153, 4) },
    },
  ]);
  const peril = listed()[0].id;
  await dana.api.call('acknowledgeEmergency', { id: peril });
  await alice.raise('police', 'emergency');
  await alice.raise('police', 'imminent-peril');
  await expect(dana.api.call('acknowledgeEmergency', { id: peril })).rejects.toThrow('has been raised anew');
  await alice.cancelEmergency('police');

  await site.server.close();
  await site.resume();
  await expect.poll(listed).toMatchObject([{ kind: 'emergency', cancelledBy: 'Alice', location: expect.anything() }]);
  expect(listed()[0].acknowledgedBy).toBeUndefined();
  await dana.api.call('acknowledgeEmergency', { id: listed()[0].id });
  await expect.poll(listed).toEqual([]);
});

test('a SIP tool starts a call in imminent peril, upgrades it by re-INVITE, and is sent the alert', async ({
  scope,
  site,
}) => {
  const dana = await site.client('dana');
  const tool = new SipTool(scope, site.server.sipTcp!, domain, 'alice');
  await tool.register(password);
  const crypto = `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${'k'.repeat(40)}`;
  const sdp = [
    'v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0',
    `m=video 9 RTP/SAVP 99\r\na=rtpmap:99 H264/90000\r\na=fmtp:99 packetization-mode=1\r\n${crypto}`,
    `m=application 9 udp MCVideo\r\na=fmtp:MCVideo mc_implicit_request\r\n${crypto}\r\n`,
  ].join('\r\n');
  const invite = (indication: string, tag = '') => {
    const info = `<mcvideoinfo><mcvideo-Params><session-type>chat</session-type><mcvideo-request-uri><mcvideoURI>sip:police@${domain}</mcvideoURI></mcvideo-request-uri><${indication}><mcvideoBoolean>true</mcvideoBoolean></${indication}></mcvideo-Params></mcvideoinfo>`;
    const body = `--b\r\nContent-Type: application/sdp\r\n\r\n${sdp}\r\n--b\r\nContent-Type: application/vnd.3gpp.mcvideo-info+xml\r\n\r\n${info}\r\n--b--`;
    return tool.request('INVITE', ['Content-Type: multipart/mixed;boundary=b'], body, 'alice', tag);
  };
  const conditions = () => police(dana).streams.map(({ condition }) => condition);

  const [, tag] = /^SIP\/2.0 200[^]*?To:.*tag=(\w+)/.exec(await invite('imminentperil-ind'))!;
  await tool.request('ACK', [], '', 'alice', tag);
  await expect.poll(conditions).toEqual(['imminent-peril']);
  expect(await invite('emergency-ind', tag)).toMatch(/^SIP\/2.0 200/);
  await expect.poll(conditions).toEqual(['emergency']);
  expect(tool.received).toMatch(/MESSAGE sip:alice[^]*<alert-ind type="Normal"><mcvideoBoolean>true/);
});

test('imminent peril does not replace an emergency that nobody has seen', async ({ site }) => {
  const alice = await site.client('alice');
  await alice.raise('police', 'emergency');
  await alice.cancelEmergency('police');
  await alice.raise('police', 'imminent-peril');
  expect(site.store.emergencies.in('police')).toMatchObject([{ kind: 'emergency' }]);
});

test('an alert raised while the link is down goes out when it is back', async ({ site }) => {
  const alice = await site.client('alice');
  await site.server.close();
  await expect(alice.raise('police', 'emergency')).rejects.toThrow('has not gone out');
  await site.resume();
  await expect.poll(() => site.store.emergencies.in('police')).toMatchObject([{ user: 'alice', kind: 'emergency' }]);
});
