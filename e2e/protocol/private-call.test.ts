import { expect } from 'vitest';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { CallKind } from '../../shared/contract/calls.ts';
import {
  granted,
  leftFor,
  noticesAt,
  numbersFrom,
  offerFrom,
  partyOf,
  ringAt,
  sendNumbers,
  test,
} from '../support/protocol.ts';

const dial = (client: McVideoClient, kind: CallKind, ...users: string[]) =>
  client.dial({ kind, to: users.map((user) => ({ user })) });

async function connect(caller: McVideoClient, callee: McVideoClient, kind: CallKind = 'private') {
  const answered = ringAt(callee).then((ring) => ring.answer());
  return (await Promise.all([dial(caller, kind, callee.identity.user), answered]))[0];
}

test('R-5.2.6.2.2-010 R-5.2.6.2.1-009 R-5.2.6.2.1-002 a private call rings, and carries video both ways once accepted', async ({
  site,
  scope,
}) => {
  const [dana, alice, bob] = await Promise.all(['dana', 'alice', 'bob'].map((user) => site.client(user)));
  const dialled = dial(dana, 'private', 'alice');
  const ring = await ringAt(alice);
  expect(ring).toMatchObject({ kind: 'private', from: 'dana', automatic: false });
  await ring.answer();
  const call = await dialled;
  for (const [from, to] of [
    [dana, alice],
    [alice, dana],
  ]) {
    sendNumbers(scope, await granted(from, call.id));
    const numbers = numbersFrom(await offerFrom(to, from.identity.user));
    await expect.poll(() => numbers.length).toBeGreaterThan(3);
  }
  await expect(bob.call(call.id)).rejects.toThrow();
  expect(bob.offers.size).toBe(0);
  call.hangUp();
  await expect.poll(() => leftFor(dana, alice)).toEqual([]);
  await expect.poll(() => alice.offers.size).toBe(0);
});

test('R-5.2.6.2.1-012 the side that may not transmit in a call is told so', async ({ site }) => {
  const [dana, alice] = [await site.client('dana'), await site.client('alice')];
  const call = await connect(dana, alice, 'pull');
  await expect(granted(dana, call.id)).rejects.toThrow(/receive/i);
});

test('automatic commencement takes a right', async ({ site }) => {
  const [dana, alice] = [await site.client('dana'), await site.client('alice')];
  await expect(alice.dial({ kind: 'private', to: [{ user: 'dana' }], automatic: true })).rejects.toThrow(
    /without ringing/,
  );
  const dialled = dana.dial({ kind: 'private', to: [{ user: 'alice' }], automatic: true });
  const ring = await ringAt(alice);
  expect(ring.automatic).toBe(true);
  await Promise.all([ring.answer(), dialled]);
});

test('an offline, refusing, busy or incapable target each has its own message, and nothing is left', async ({
  site,
}) => {
  const [dana, alice] = [await site.client('dana'), await site.client('alice')];
  await expect(dial(dana, 'private', 'bob')).rejects.toThrow('Bob is offline.');
  await expect(dial(alice, 'private', 'fred')).rejects.toThrow('There is no user "fred" in your groups.');
  void ringAt(alice).then((ring) => ring.decline());
  await expect(dial(dana, 'private', 'alice')).rejects.toThrow('Alice declined.');
  const bob = await site.client('bob', { transmit: false });
  await expect(dial(dana, 'pull', 'bob')).rejects.toThrow('Bob has no camera.');
  await site.client('fred', { receive: false });
  await expect(dial(dana, 'push', 'fred')).rejects.toThrow('Fred has no device that can show video.');
  expect(await leftFor(dana, alice, bob)).toEqual([]);
  await connect(alice, bob);
  await expect(dial(dana, 'private', 'alice')).rejects.toThrow('Alice is busy in another call.');
  expect(await leftFor(dana)).toEqual([]);
});

test('a caller who gives up, or vanishes, stops the ringing', async ({ site }) => {
  const [dana, alice] = [await site.client('dana'), await site.client('alice')];
  const abandon = new AbortController();
  for (const [signal, giveUp] of [
    [abandon.signal, () => abandon.abort()],
    [undefined, () => dana.close()],
  ] as const) {
    const dialled = dana.dial({ kind: 'private', to: [{ user: 'alice' }], signal });
    const ring = await ringAt(alice);
    giveUp();
    await expect(dialled).rejects.toThrow();
    await expect.poll(() => ring.cancelled.aborted).toBe(true);
    await expect.poll(() => leftFor(alice)).toEqual([]);
  }
});

test('R-5.1.1.2-005 only the devices that can show video ring, and the first to answer has the call', async ({
  site,
}) => {
  const dana = await site.client('dana');
  const [phone, tablet] = [await site.client('alice'), await site.client('alice', { device: 'Tablet' })];
  const rungInVain: unknown[] = [];
  (await site.client('alice', { device: 'Body camera', receive: false })).on('ring', (ring) => rungInVain.push(ring));
  const dialled = dial(dana, 'push', 'alice');
  const [first, second] = await Promise.all([ringAt(phone), ringAt(tablet)]);
  await Promise.all([second.answer(), dialled]);
  await expect.poll(() => first.cancelled.aborted).toBe(true);
  expect(rungInVain).toEqual([]);
});

test('R-5.1.11.2-002 R-5.1.11.2-003 a conference keeps to its limit, reports who declined, and lasts while two remain', async ({
  site,
}) => {
  const [dana, alice, bob, fred] = await Promise.all(['dana', 'alice', 'bob', 'fred'].map((user) => site.client(user)));
  site.setPolicy({ maxConferenceParticipants: 3 });
  await expect(dial(dana, 'conference', 'alice', 'bob', 'fred')).rejects.toThrow('limited to 3 participants');
  site.setPolicy({ maxConferenceParticipants: 4 });
  const notices = noticesAt(dana);
  const joined = [alice, bob].map((client) => ringAt(client).then((ring) => ring.answer()));
  const call = await dial(dana, 'conference', 'alice', 'bob', 'fred');
  const [ofAlice] = await Promise.all(joined);
  await expect.poll(() => notices).toEqual(['Fred declined.']);
  call.hangUp();
  await expect.poll(() => leftFor(alice)).toMatchObject([{ members: [{ user: 'alice' }, { user: 'bob' }] }]);
  ofAlice.hangUp();
  await expect.poll(() => leftFor(dana, bob, fred)).toEqual([]);
});

test('discreet viewing takes its right, hides from the unit and from other dispatchers, and is audited', async ({
  site,
}) => {
  const { client: alice } = await site.unit('alice', { scene: 'bodycam' });
  const dana = await site.client('dana');
  await expect(dial(dana, 'discreet', 'alice')).rejects.toThrow(/view a unit discreetly/);
  site.setProfile('dispatcher', { rights: [...dana.directory.account.rights, 'view-discreetly'] });
  const call = await dial(dana, 'discreet', 'alice');
  const numbers = numbersFrom(await offerFrom(dana, 'alice'));
  await expect.poll(() => numbers.length).toBeGreaterThan(3);
  expect(await leftFor(alice)).toEqual([]);
  expect((await dana.api.call('getDevice', partyOf(alice))).activity?.transmitting).toBe(0);
  const source = (await offerFrom(dana, 'alice')).key;
  await site.client('bob');
  for (const target of [{ group: 'police' }, { user: 'alice' }, { user: 'bob' }])
    await expect(dana.api.call('addRoute', { source, target })).rejects.toThrow('A discreet view can go only');
  call.hangUp();
  const audited = () => site.store.audit.after(0, 1000).filter(({ action }) => action.endsWith('view-discreetly'));
  await expect
    .poll(() => audited().map(({ user, action, target, outcome }) => `${user} ${action} ${target} ${outcome}`))
    .toEqual([
      'dana view-discreetly alice refused',
      'dana view-discreetly alice done',
      'dana end-view-discreetly alice done',
    ]);
});

test('a pull ends when its right is taken away', async ({ site }) => {
  const [dana, alice] = [await site.client('dana'), await site.client('alice')];
  await connect(dana, alice, 'pull');
  site.setProfile('dispatcher', { without: ['pull'] });
  await expect.poll(() => leftFor(dana, alice)).toEqual([]);
});

const eitherWay = [true, false];

test.for(eitherWay)(
  'R-5.2.7.2-004 a private call displaces group video at the limit of streams: %s',
  async (preempts, { site, scope }) => {
    site.setPolicy({ privatePreempts: preempts });
    site.setProfile('field-user', { maxStreams: 1 });
    const [dana, alice, bob] = await Promise.all(['dana', 'alice', 'bob'].map((user) => site.client(user)));
    sendNumbers(scope, await granted(bob));
    const watched = await offerFrom(alice, 'bob');
    await watched.accept();
    const displaced = new Promise((resolve) => watched.once('displaced', resolve));
    await granted(dana, (await connect(dana, alice)).id);
    const offer = await offerFrom(alice, 'dana');
    if (preempts) await expect(displaced).resolves.toMatchObject({ by: offer.key });
    else await expect(offer.accept()).rejects.toThrow(/1/);
  },
);

test('what is passed on from a conference does not come back to its source, and stops when whoever passed it on leaves', async ({
  site,
}) => {
  const [dana, alice, bob, tess] = await Promise.all(['dana', 'alice', 'bob', 'tess'].map((user) => site.client(user)));
  const joined = [alice, bob].map((client) => ringAt(client).then((ring) => ring.answer()));
  const call = await dial(dana, 'conference', 'alice', 'bob');
  await Promise.all(joined);
  await granted(alice, call.id);
  await dana.api.call('addRoute', { source: (await offerFrom(dana, 'alice')).key, target: { group: 'police' } });
  await Promise.all([offerFrom(tess, 'dana'), offerFrom(bob, 'dana')]);
  expect(alice.offers.size).toBe(0);
  call.hangUp();
  await expect.poll(() => tess.offers.size).toBe(0);
});
