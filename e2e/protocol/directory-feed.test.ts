import { connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { ApiClient } from '../../shared/client/core/api-client.ts';
import { listen } from '../../shared/host/listen.ts';
import { expect, vi } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { FeedEvent } from '../../shared/contract/directory.ts';
import { granted, police, test } from '../support/protocol.ts';
import type { Scope } from '../support/scope.ts';

async function eventsTo(scope: Scope, { api }: McVideoClient, brief = false) {
  const stop = new AbortController();
  scope.defer(() => stop.abort());
  const feed = api.events(stop.signal, brief);
  await feed.next();
  const events: FeedEvent[] = [];
  void (async () => {
    for await (const event of feed) events.push(event);
  })().catch(() => {});
  return events;
}

const membersIn = (events: FeedEvent[]) =>
  events.flatMap((event) => (event.type === 'group-change' ? event.group.members.map(({ id }) => id) : event.type));

test('a new member reaches their own group alone, as one member, and the copies stay true', async ({ site, scope }) => {
  const [alice, fred] = [await site.client('alice'), await site.client('fred')];
  const isShown = (client: McVideoClient) =>
    client.directory.groups[0].members.some(({ devices }) => devices[0]?.affiliated);
  await expect.poll(() => [alice, fred].every(isShown)).toBe(true);
  const [toAlice, toFred] = [await eventsTo(scope, alice), await eventsTo(scope, fred)];
  await site.addUser('ann', 'Ann', 'field-user', ['police']);
  await site.addUser('finn', 'Finn', 'field-user', ['fire']);
  await expect.poll(() => [membersIn(toAlice), membersIn(toFred)]).toEqual([['ann'], ['finn']]);

  site.admin.removeUser(operator, 'bob');
  site.admin.setMembership(operator, 'fire', 'alice', true);
  await expect.poll(() => police(alice).members.map(({ id }) => id)).toEqual(['alice', 'ann', 'dana', 'cam', 'tess']);
  await expect.poll(() => alice.directory).toEqual(await alice.api.call('getDirectory', {}));
});

test('a unit hears of its group’s rules and its own emergency, and not of who comes, goes or transmits', async ({
  site,
  scope,
}) => {
  const { client } = await site.unit('alice', { scene: 'street' }, { width: 640, height: 360, fps: 10 });
  const dana = await site.client('dana');
  await expect.poll(() => police(dana).members.filter(({ devices }) => devices[0]?.affiliated)).toHaveLength(2);
  site.setRules({ maxTransmitters: 7 });
  await expect.poll(() => police(client).rules.maxTransmitters).toBe(7);
  const events = await eventsTo(scope, client, true);

  const bob = await site.client('bob');
  await granted(bob);
  await expect.poll(() => police(dana).streams).toHaveLength(1);
  await bob.raise('police', 'emergency');
  await expect.poll(() => police(dana).emergencies).toHaveLength(1);
  await client.raise('police', 'emergency');
  await expect.poll(() => police(client)).toMatchObject({ members: [], streams: [], emergencies: [{ user: 'alice' }] });
  await expect.poll(() => events).toMatchObject([{ type: 'group', group: { emergencies: [{ user: 'alice' }] } }]);
});

test('a unit needs SIP alone to come back and follow its groups, until they outgrow a SIP message', async ({
  site,
}) => {
  const client = await site.client('alice', { briefDirectory: true });
  const [calls, feeds] = [vi.spyOn(client.api, 'call'), vi.spyOn(client.api, 'events')];
  client.setCoverage(false);
  client.setCoverage(true);
  site.setRules({ maxTransmitters: 7 });
  await expect.poll(() => [client.linkState.state, police(client).rules.maxTransmitters]).toEqual(['up', 7]);
  expect([calls.mock.calls, feeds.mock.calls]).toEqual([[], []]);

  site.store.db.transaction(() => {
    for (let index = 0; index < 150; index++)
      site.admin.saveGroup(operator, 'add', { id: `team-${index}`, name: `Team ${index}`, members: ['alice'] });
  });
  site.takeInChanges();
  await expect.poll(() => client.directory.groups.length).toBe(151);
  site.setRules({ maxTransmitters: 8 });
  await expect.poll(() => police(client).rules.maxTransmitters).toBe(8);
  expect(feeds).toHaveBeenCalledOnce();
});

test('reads share a connection, and one that the server has closed is replaced unnoticed', async ({ site, scope }) => {
  const connections: Socket[] = [];
  const proxy = createServer((socket) => {
    connections.push(socket);
    pipeline(socket, connect(site.address), socket, () => {});
  });
  scope.defer(() => proxy.close());
  const port = await listen(proxy, '127.0.0.1', 0, 'the test');
  const { fingerprint, token } = (await site.client('dana')).api;
  const api = new ApiClient({ host: '127.0.0.1', port }, fingerprint, token);
  for (let read = 0; read < 3; read++) await api.call('getDirectory', {});
  expect(connections).toHaveLength(1);
  connections[0].resetAndDestroy();
  expect((await api.call('getDirectory', {})).account.id).toBe('dana');
  expect(connections).toHaveLength(2);
});
