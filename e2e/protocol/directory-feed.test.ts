import { expect } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { FeedEvent } from '../../shared/contract/directory.ts';
import { police, test } from '../support/protocol.ts';
import type { Scope } from '../support/scope.ts';

async function eventsTo(scope: Scope, { api }: McVideoClient) {
  const stop = new AbortController();
  scope.defer(() => stop.abort());
  const feed = api.events(stop.signal);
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
