import { once } from 'node:events';
import { expect, vi } from 'vitest';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { Transmission } from '../../shared/client/core/transmission.ts';
import { SecureSocket } from '../../shared/protocol/rtp/secure-socket.ts';
import {
  endOf,
  granted,
  noticesTo,
  numbersFrom,
  offerFrom,
  offersTo,
  police,
  sendNumbers,
  test,
} from '../support/protocol.ts';
import type { Site } from '../support/site.ts';

const clients = (site: Site, ...users: string[]) => Promise.all(users.map((user) => site.client(user)));
const transmitters = (client: McVideoClient) => police(client).streams.map(({ user }) => user);

async function queued(client: McVideoClient, position: number) {
  const transmission = await client.transmit('police');
  await expect.poll(() => [transmission.state, transmission.position]).toEqual(['queued', position]);
  return transmission;
}

test('R-5.2.6.2.1-004 R-5.2.6.2.1-005 R-5.2.6.2.1-010 R-5.2.6.2.1-011 R-5.2.7.2-003 past the limit a request is queued or rejected, and can be cancelled', async ({
  site,
}) => {
  site.setRules({ maxTransmitters: 2 });
  const [alice, bob, cam, tablet, dana] = await Promise.all([
    ...['alice', 'bob', 'cam'].map((user) => site.client(user)),
    site.client('bob', { device: 'Tablet' }),
    site.client('dana'),
  ]);
  const first = await granted(alice);
  await granted(bob);
  const cancelled = await queued(cam, 1);
  const waiting = await queued(tablet, 2);
  cancelled.end();
  await expect.poll(() => waiting.position).toBe(1);
  first.end();
  await waiting.granted();
  await expect.poll(() => offersTo(dana)).toEqual(['bob', 'bob']);

  site.setRules({ queueing: false });
  await expect(granted(alice)).rejects.toThrow('The group has as many transmitters as it allows.');
  const lowered = endOf(waiting);
  site.setRules({ maxTransmitters: 1 });
  expect(await lowered).toMatchObject({ reason: 'The group has as many transmitters as it allows.' });
});

test('R-5.2.7.2-007 R-5.2.7.2-008 an override needs the right, cuts off only whom it was shown, and tells them why', async ({
  site,
}) => {
  site.setRules({ maxTransmitters: 1 });
  const [alice, bob, dana] = await clients(site, 'alice', 'bob', 'dana');
  const ended = endOf(await granted(alice));
  const override = async (by: McVideoClient, whom: McVideoClient) =>
    (await by.transmit('police', { overridden: [whom.identity] })).granted();
  await expect(override(bob, alice)).rejects.toThrow('Bob may not override another transmitter.');
  await expect(override(dana, bob)).rejects.toThrow('That would now cut off Alice.');
  expect(await dana.api.call('previewOverride', { group: 'police', kbps: 1000 })).toEqual({
    wouldDisplace: [alice.identity],
  });
  await override(dana, alice);
  expect(await ended).toEqual({ by: 'override', reason: 'Overridden by Dana (Priority: Dispatcher).' });
});

test('R-5.2.7.2-001 a level for one user changes who goes first, and who may override', async ({ site }) => {
  site.setRules({ maxTransmitters: 1 });
  const [alice, bob, cam] = await clients(site, 'alice', 'bob', 'cam');
  await granted(alice);
  await queued(cam, 1);
  const commander = await queued(bob, 2);
  const level = { name: 'Commander', users: ['bob'], roles: [], conditions: [], modes: [], overrides: false };
  site.setPolicy({ hierarchy: site.store.policies.service.hierarchy.toSpliced(2, 0, level) });
  await expect.poll(() => commander.position).toBe(1);
  await expect.poll(() => police(alice).queue.map((waiter) => waiter.level)).toEqual(['Commander', 'Urgent']);

  commander.end();
  site.setProfile('field-user', { rights: [...site.store.policies.profile('field-user')!.rights, 'override'] });
  const override = async () => (await bob.transmit('police', { overridden: [alice.identity] })).granted();
  await expect(override()).rejects.toThrow('The level "Commander" may not override.');
  site.setPolicy({ hierarchy: site.store.policies.service.hierarchy.with(2, { ...level, overrides: true }) });
  await override();
  await expect.poll(() => police(alice).streams.map(({ user }) => user)).toEqual(['bob']);
});

test('R-5.2.8-001 a revoked sender that keeps sending reaches nobody', async ({ scope, site }) => {
  const [alice, bob, dana] = await clients(site, 'alice', 'bob', 'dana');
  const rogue = await granted(alice);
  // It ignores the server from here on, and goes on sending with its granted SSRC and keys.
  const heard = vi.spyOn(rogue as Transmission, 'receive').mockImplementation(() => {});
  const sent = sendNumbers(scope, rogue);
  const honest = sendNumbers(scope, await granted(bob));
  const [fromAlice, fromBob] = await Promise.all([offerFrom(dana, 'alice'), offerFrom(dana, 'bob')]);
  const witness = numbersFrom(fromBob);
  await Promise.all([fromAlice.accept(), once(fromAlice, 'rtp'), fromBob.accept()]);

  const arrivals = vi.spyOn(SecureSocket.prototype, 'emit');
  scope.defer(() => arrivals.mockRestore());
  await (await dana.call('police')).revoke(alice.identity);
  await expect.poll(() => heard.mock.calls.map(([{ cause }]) => cause?.text)).toContain('Revoked by Dana.');
  const revokedAt = { rogue: sent.count, honest: honest.count };
  await expect.poll(() => witness.at(-1)).toBeGreaterThan(revokedAt.honest + 2);
  arrivals.mockClear();
  await expect.poll(() => witness.at(-1)).toBeGreaterThan(revokedAt.honest + 25);

  // Every packet that reached any client's port, whatever its SSRC.
  const ssrcs = arrivals.mock.calls.flatMap(([event, packet]) =>
    event === 'rtp' ? [(packet as Buffer).readUInt32BE(8)] : [],
  );
  expect([rogue.state, sent.count > revokedAt.rogue + 20]).toEqual(['granted', true]);
  expect(new Set(ssrcs)).toEqual(new Set([fromBob.ssrc.video]));
});

test('R-5.2.8-006 R-5.2.8-009 R-5.2.8-011 R-5.2.8-012 R-5.2.8-012a a sender is warned, answers, gets more time from the rules and a dispatcher, and is told why it ended', async ({
  site,
}) => {
  site.setRules({ timeLimitSeconds: 600, warningSeconds: 600, extensions: 1 });
  const [alice, dana] = await clients(site, 'alice', 'dana');
  const transmission = await alice.transmit('police');
  const notices = noticesTo(transmission);
  const minutesLeft = () => Math.round((transmission.endsAt! - Date.now()) / 60_000);
  await once(transmission, 'warned');
  transmission.answerWarning(300);
  await expect.poll(minutesLeft).toBe(15);
  transmission.answerWarning('no-end');
  await expect.poll(() => police(dana).streams[0]?.wants).toBe('no-end');
  await (await dana.call('police')).extend(alice.identity, 300);
  await expect.poll(minutesLeft).toBe(20);
  expect(notices).toEqual([
    'The time limit is reached in 600 s.',
    'More time now needs a dispatcher, who can see that you asked.',
  ]);

  const ended = endOf(transmission);
  site.setRules({ timeLimitSeconds: 1 });
  expect(await ended).toEqual({ by: 'server', reason: 'The time limit was reached.' });
});

test('R-5.2.6.2.4-002 R-5.2.6.2.4-003 R-5.2.6.2.4-004 R-5.2.6.2.4-005 a sender hears that nobody is there, is paused, and restarts for a viewer', async ({
  scope,
  site,
}) => {
  site.setRules({ unwatchedSeconds: 1 });
  const transmission = await (await site.client('alice')).transmit('police');
  const notices = noticesTo(transmission);
  sendNumbers(scope, transmission);
  await expect.poll(() => notices).toEqual(['No other member is affiliated to the group.', 'Nobody is watching.']);
  site.setRules({ pauseUnwatched: true });
  await expect.poll(() => transmission.state).toBe('paused');

  const offer = await offerFrom(await site.client('dana'), 'alice');
  await Promise.all([offer.accept(), once(offer, 'rtp')]);
  expect(transmission.state).toBe('granted');
});

test('R-5.2.6.2.1-007 R-5.1.10.2-010 a group’s budget holds requests back, and tightening it ends the newest', async ({
  site,
}) => {
  site.setRules({ uplinkKbps: 2500 });
  const [alice, bob, cam] = await clients(site, 'alice', 'bob', 'cam');
  await granted(alice);
  await granted(bob);
  const last = await queued(cam, 1);
  await expect(granted(await site.client('dana', { kbps: 3000 }))).rejects.toThrow('bandwidth budget has no room');
  site.setRules({ uplinkKbps: 3000 });
  await last.granted();
  site.setRules({ uplinkKbps: 1000 });
  await expect.poll(() => transmitters(alice)).toEqual(['alice']);
});

test('R-5.1.1.3.2-001 R-5.1.1.3.2-002 R-5.1.1.3.2-003 a mode comes from the group, the profile or a dispatcher, within what the group allows', async ({
  site,
}) => {
  const [alice, dana] = await clients(site, 'alice', 'dana');
  await granted(alice);
  const standing = () => police(dana).streams.map(({ mode, level }) => `${mode} ${level}`);
  await expect.poll(standing).toEqual(['urgent Urgent']);
  await dana.api.call('setGroupMode', { group: 'police', mode: 'non-urgent' });
  await expect.poll(standing).toEqual(['non-urgent Routine']);
  site.setProfile('field-user', { mode: 'non-real-time' });
  await expect.poll(standing).toEqual(['non-real-time Background']);
  const designate = () => dana.api.call('designateStream', { group: 'police', ...alice.identity, mode: 'urgent' });
  await designate();
  await expect.poll(standing).toEqual(['urgent Urgent']);
  site.setRules({ allowedModes: ['non-urgent'] });
  await expect.poll(standing).toEqual(['non-urgent Routine']);
  await expect(designate()).rejects.toThrow('This group does not allow "Urgent real time".');
  await expect(dana.api.call('setGroupMode', { group: 'police', mode: 'urgent' })).rejects.toThrow(
    'must be one of the allowed modes',
  );
});

test('R-5.2.8-013 a call needs its minimum of members, and ends with its initiator or on a dispatcher’s word', async ({
  site,
}) => {
  site.setRules({ minAffiliated: 2, endsWithInitiator: true });
  const alice = await site.client('alice');
  await expect(granted(alice)).rejects.toThrow('A call needs 2 affiliated members.');
  const [bob, dana] = await clients(site, 'bob', 'dana');
  await granted(alice);
  let ended = endOf(await granted(bob));
  await alice.signOut();
  expect(await ended).toEqual({ by: 'server', reason: 'The member who started the call left.' });

  ended = endOf(await granted(bob));
  await offerFrom(dana, 'bob');
  await dana.api.call('endCall', { group: 'police' });
  expect(await ended).toEqual({ by: 'server', reason: 'Ended by Dana.' });
  const router = await site.server.service.media.get();
  await expect.poll(async () => (await router.dump()).transportIds).toEqual([]);
});

test('queue and override come out the same when control packets are lost and repeated', async ({ scope, site }) => {
  const send = SecureSocket.prototype.sendRtcp;
  let count = 0;
  const lossy = vi.spyOn(SecureSocket.prototype, 'sendRtcp').mockImplementation(function (this: SecureSocket, packet) {
    const copies = packet[1] === 204 ? [1, 0, 2, 1, 1][count++ % 5] : 1;
    for (let copy = 0; copy < copies; copy++) send.call(this, packet);
  });
  scope.defer(() => lossy.mockRestore());
  site.setRules({ maxTransmitters: 1 });
  const [alice, bob, dana] = await clients(site, 'alice', 'bob', 'dana');
  const ended = endOf(await granted(alice));
  const waiting = await queued(bob, 1);
  await (await dana.call('police')).grant(bob.identity, [alice.identity]);
  await waiting.granted();
  expect(await ended).toMatchObject({ by: 'override' });
  await expect.poll(() => offersTo(dana)).toEqual(['bob']);
  expect(site.store.audit.search({ text: 'request-transmission' }, 10)).toHaveLength(2);
});
