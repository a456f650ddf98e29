import '../support/isolated.ts';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import { ApiClient } from '../../shared/client/core/api-client.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { OffNetwork } from '../../shared/client/off-network/off-network.ts';
import { ProfileFile } from '../../shared/client/off-network/profile-file.ts';
import { listen } from '../../shared/protocol/mbms/multicast.ts';
import { payloadOf } from '../../shared/protocol/rtp/rtp.ts';
import { allowOffNetwork, scatter } from '../support/off-network.ts';
import {
  endOf,
  granted,
  noticesAt,
  numbersFrom,
  offerFrom,
  partyOf,
  police,
  ringAt,
  sendNumbers,
  test,
} from '../support/protocol.ts';
import { Site } from '../support/site.ts';

test('R-5.3.2.4-001 with no server, peers send encrypted media, a dispatcher grants and revokes, and an emergency overrides', async ({
  site,
  scope,
}) => {
  allowOffNetwork(site);
  site.setRules({ maxTransmitters: 1 });
  const [dana, alice, bob] = await Promise.all(['dana', 'alice', 'bob'].map((user) => site.client(user)));
  const modes = await scatter(scope, dana, alice, bob);
  await site.server.close();
  const onAir: Buffer[] = [];
  scope.defer(listen('239.67.0.255', 30_201, '127.0.0.1', (datagram) => onAir.push(datagram)));
  const first = await granted(alice);
  const timer = setInterval(
    () => first.sendVideo({ key: true, units: [Buffer.from('gA secret picture')] }, Date.now()),
    20,
  );
  scope.defer(() => clearInterval(timer));
  const offer = await offerFrom(dana, 'alice');
  await offer.accept();
  expect(payloadOf((await once(offer, 'rtp'))[1]).toString()).toContain('secret picture');
  await expect.poll(() => onAir.length).toBeGreaterThan(3);
  expect(Buffer.concat(onAir).includes('secret')).toBe(false);

  const second = await bob.transmit('police');
  await expect.poll(() => police(dana).queue).toMatchObject([{ user: 'bob', wouldDisplace: [partyOf(alice)] }]);
  await expect((await alice.call('police')).revoke(partyOf(bob))).rejects.toThrow('Alice may not');
  const cutOff = endOf(first);
  await (await dana.call('police')).grant(partyOf(bob));
  await second.granted();
  expect(await cutOff).toMatchObject({ by: 'override' });

  await alice.raise('police', 'emergency');
  const overridden = endOf(second);
  sendNumbers(scope, await granted(alice));
  expect(await overridden).toMatchObject({ reason: 'Overridden by Alice (Emergency).' });
  await expect.poll(() => dana.offers.get(offer.key)?.delivery).toBe('automatic');
  const numbers = numbersFrom(dana.offers.get(offer.key)!);
  await expect.poll(() => numbers.length).toBeGreaterThan(3);
  await expect.poll(() => police(dana).emergencies).toHaveLength(1);
  await dana.api.call('acknowledgeEmergency', { id: police(dana).emergencies[0].id });
  await expect.poll(() => police(alice).emergencies).toMatchObject([{ acknowledgedBy: 'Dana' }]);
  await expect(dana.api.call('listUnits', {})).rejects.toThrow('That needs the server');

  await site.resume();
  await Promise.all(modes.map((mode) => mode.leave()));
  const logged = () =>
    site.store.audit
      .search({ text: 'off-network-' }, 200)
      .map(({ user, action, outcome }) => `${user} ${action} ${outcome}`);
  await expect
    .poll(logged)
    .toEqual(
      expect.arrayContaining([
        'dana off-network-grant done',
        'alice off-network-revoke refused',
        'alice off-network-raise-emergency done',
        'bob off-network-leave done',
      ]),
    );
  expect(site.store.emergencies.in('police')).toMatchObject([{ user: 'alice', kind: 'emergency' }]);
  const { audit } = site.server.service;
  expect((await audit.verify(operator)).faults).toEqual([]);
  site.store.db.run("UPDATE journal_entries SET body = replace(body, 'refused', 'done')");
  expect((await audit.verify(operator)).faults).toEqual([expect.stringContaining('has lost its device’s signature')]);
});

test('R-5.3.2.3-001 R-5.3.1.2-001 R-5.3.1.3-001 R-5.3.1.3-002 R-5.3.1.3-004 R-5.3.1.4-001 R-5.3.1.4-002 R-5.3.1.5-001 R-5.3.1.5-002 private calls ring or start at once, and are cancelled, rejected and ended', async ({
  site,
  scope,
}) => {
  allowOffNetwork(site);
  const [dana, alice, bob, cam] = await Promise.all(['dana', 'alice', 'bob', 'cam'].map((user) => site.client(user)));
  await scatter(scope, dana, alice, bob, cam);
  const to = [{ user: 'alice' }];
  const abandon = new AbortController();
  const cancelled = expect(dana.dial({ kind: 'private', to, signal: abandon.signal })).rejects.toThrow('cancelled');
  const missed = await ringAt(alice);
  abandon.abort();
  await Promise.all([cancelled, once(missed.cancelled, 'abort')]);
  void ringAt(alice).then((ring) => ring.decline());
  await expect(dana.dial({ kind: 'private', to })).rejects.toThrow('Declined.');
  await expect(bob.dial({ kind: 'private', to, automatic: true })).rejects.toThrow(
    'Bob may not start a private call without ringing.',
  );
  await expect(cam.dial({ kind: 'private', to })).rejects.toThrow('Gate camera may not make private calls.');

  const ringing = ringAt(alice);
  const dialled = dana.dial({ kind: 'private', to, automatic: true });
  expect(await ringing).toMatchObject({ from: 'dana', automatic: true });
  const [theirs, ours] = await Promise.all([ringing.then((ring) => ring.answer()), dialled]);
  for (const [sender, receiver] of [
    [alice, dana],
    [dana, alice],
  ]) {
    sendNumbers(scope, await granted(sender, ours.id));
    await once(await offerFrom(receiver, sender.identity.user), 'rtp');
  }
  expect(bob.offers.size).toBe(0);
  const ended = once(ours, 'ended');
  theirs.hangUp();
  expect((await ended)[1]).toBe('Alice hung up.');
});

test('R-5.3.1.2-002 R-5.3.1.3-003 R-5.3.1.5-003 R-5.3.1.5-004 R-5.3.2.6-002 a call reaches the designated device of someone on the caller’s list, for a limited time', async ({
  site,
  scope,
}) => {
  allowOffNetwork(site, { dataLimitMegabytes: 0.1, callers: [{ user: 'bob', callees: ['alice'], maxCallSeconds: 1 }] });
  const [bob, dana] = await Promise.all(['bob', 'dana'].map((user) => site.client(user)));
  const devices = await Promise.all(['One', 'Two'].map((device) => site.client('alice', { device })));
  const [, , ...modes] = await scatter(scope, bob, dana, ...devices);
  await expect(bob.dial({ kind: 'private', to: [{ user: 'dana' }] })).rejects.toThrow(
    'Bob may not call Dana off-network.',
  );
  for (const index of [0, 1]) {
    modes[index].designate();
    await expect.poll(() => modes.map(({ view }) => view!.designated)).toEqual([index === 0, index === 1]);
    void ringAt(devices[index]).then((ring) => ring.answer());
    const call = await vi.waitFor(() => bob.dial({ kind: 'private', to: [{ user: 'alice' }] }), 20_000);
    expect((await once(call, 'ended'))[1]).toBe('The call reached its maximum duration.');
    await expect.poll(() => modes[1 - index].view!.peers).toBe(3);
  }
  const transmission = await granted(bob);
  const ended = endOf(transmission);
  transmission.sendVideo({ key: true, units: [Buffer.alloc(120_000, 0x65)] }, Date.now());
  expect(await ended).toMatchObject({ reason: 'The data limit was reached.' });
});

test('a stored profile opens only on its own device, with its password, from its own server and in time', async ({
  site,
  scope,
}) => {
  allowOffNetwork(site, { validDays: 1 });
  const [alice, folder] = [await site.client('alice'), scope.folder()];
  const { fingerprint } = site.installation;
  const keeper = new OffNetwork(alice, folder, new ProfileFile(folder, 'secret', fingerprint));
  scope.defer(() => keeper.close());
  await once(keeper, 'changed');
  const start = ({ password = 'secret', pin = fingerprint, identity = alice.identity }) =>
    OffNetwork.start(
      new ApiClient(site.address, pin),
      identity,
      { transmit: true, receive: true },
      folder,
      new ProfileFile(folder, password, pin),
    );
  await expect(start({ password: 'guess' })).rejects.toThrow('It takes the password of the last sign-in here');
  await expect(start({ pin: 'another' })).rejects.toThrow('must come from this server');
  await expect(start({ identity: { ...alice.identity, user: 'dana' } })).rejects.toThrow(
    'issued to another device: Alice’s “Handset”',
  );
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 86_400_001);
  await expect(start({})).rejects.toThrow(/The off-network profile expired at \d{4}-/);
  clock.mockRestore();

  allowOffNetwork(site, { groups: [] });
  await expect.poll(() => readdirSync(folder)).toEqual([]);
  await expect(keeper.enter()).rejects.toThrow('An administrator has to allow it in advance.');
});

test('another server’s devices are refused by name, and so is a log that has been altered', async ({ site, scope }) => {
  const foreign = await Site.start(scope);
  for (const each of [site, foreign]) allowOffNetwork(each);
  const [dana, stranger] = await Promise.all([site.client('dana'), foreign.client('alice')]);
  const notices = noticesAt(dana);
  const [[mode]] = await Promise.all([scatter(scope, dana), scatter(scope, stranger)]);
  await expect.poll(() => notices).toEqual(['A device nearby is refused: its profile is from another server.']);
  expect(mode.view!.peers).toBe(0);

  const path = join(mode.folder, readdirSync(mode.folder)[0]);
  writeFileSync(path, readFileSync(path, 'utf8').replace('admit-peer', 'other-deed'));
  await mode.leave();
  expect((await once(mode, 'notice'))[0]).toMatch(/is kept as .*refused\. An entry of the log has been altered/);
  expect(site.store.audit.search({ text: 'off-network-' }, 9)).toEqual([]);
});

test.for<[string, (site: Site, bob: McVideoClient) => unknown]>([
  ['revoked', (site, bob) => site.admin.revokeDevice(operator, partyOf(bob))],
  ['signed out by a new password', (site) => site.admin.setPassword(operator, 'bob')],
  [
    'of a removed user whose ID is in use again',
    async (site) => {
      site.admin.removeUser(operator, 'bob');
      await site.addUser('bob', 'Another Bob', 'field-user', ['police']);
    },
  ],
])('a device that is %s is refused off-network', async ([, revoke], { site, scope }) => {
  allowOffNetwork(site);
  const [bob, alice] = [await site.client('bob'), await site.client('alice')];
  const staying = new OffNetwork(alice, scope.folder());
  scope.defer(() => staying.close());
  await expect.poll(() => staying.view).not.toBeNull();
  await scatter(scope, bob);
  const { expiresAt } = staying.view!;
  await revoke(site, bob);
  await expect.poll(() => staying.view!.expiresAt).toBeGreaterThan(expiresAt);
  const notices = noticesAt(alice);
  await staying.enter();
  await expect
    .poll(() => notices.join())
    .toContain('Bob is refused: that device has been signed out by an administrator.');
  expect(staying.view!.peers).toBe(0);
});
