import { expect } from 'vitest';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { PushSettings } from '../../shared/contract/calls.ts';
import {
  granted,
  leftFor,
  noticesAt,
  numbersFrom,
  offerFrom,
  offersTo,
  sendNumbers,
  test as base,
} from '../support/protocol.ts';

/** Alice transmits to Police. Fred is in Fire alone, and answers every push. */
const test = base.extend<{ cast: { dana: McVideoClient; fred: McVideoClient; source: string; end(): void } }>({
  async cast({ site, scope }, use) {
    const [dana, alice, fred] = await Promise.all(['dana', 'alice', 'fred'].map((user) => site.client(user)));
    const transmission = await granted(alice);
    sendNumbers(scope, transmission);
    fred.on('ring', (ring) => void ring.answer().catch(() => {}));
    await use({ dana, fred, source: (await offerFrom(dana, 'alice')).key, end: () => transmission.end() });
  },
});

const toFred = { target: { user: 'fred' } };

test('R-5.1.9.2.2-001 a pushed stream reaches someone outside its group, and ends with its source', async ({
  cast: { dana, fred, source, end },
}) => {
  const notices = noticesAt(dana);
  await dana.api.call('addRoute', { source, ...toFred });
  const offer = await offerFrom(fred, 'dana');
  const numbers = numbersFrom(offer);
  await expect.poll(() => numbers.length).toBeGreaterThan(3);
  expect(offer.label).toBe('Alice');
  await expect(dana.api.call('addRoute', { source, ...toFred })).rejects.toThrow('already');
  end();
  await expect.poll(() => leftFor(dana, fred)).toEqual([]);
  await expect.poll(() => notices).toEqual([expect.stringContaining('Alice is not going to Fred.')]);
});

test('nobody passes on a stream that they are not invited to, or stops another’s route', async ({
  site,
  cast: { dana, source },
}) => {
  await site.addUser('dirk', 'Dirk', 'dispatcher', ['fire']);
  const dirk = await site.client('dirk');
  await expect(dirk.api.call('addRoute', { source, ...toFred })).rejects.toThrow('has ended');
  const { id } = await dana.api.call('addRoute', { source, ...toFred });
  await expect(dirk.api.call('removeRoute', { id })).rejects.toThrow('has ended');
  site.setProfile('dispatcher', { without: ['push'] });
  await expect.poll(() => leftFor(dana)).toEqual([]);
});

test('R-5.1.9.2.2-005 R-5.1.9.2.2-006 R-5.1.9.2.2-007 R-5.1.9.2.2-010 lists and categories refuse a push', async ({
  site,
  cast: { dana, fred, source },
}) => {
  async function pushWith(settings: Partial<PushSettings>) {
    await fred.api.call('savePushSettings', settings);
    const { id } = await dana.api.call('addRoute', { source, ...toFred, category: 'medical' });
    await dana.api.call('removeRoute', { id });
  }
  await expect(pushWith({ refusedCategories: ['medical'] })).rejects.toThrow('Fred does not accept medical video.');
  await pushWith({ refusedCategories: ['briefing'] });
  await expect(pushWith({ list: 'block', blocked: ['dana'] })).rejects.toThrow('Fred does not accept pushes from you.');
  await pushWith({ list: 'off', blocked: ['dana'] });
  await pushWith({ list: 'allow', allowed: ['dana'] });
  await expect(pushWith({ list: 'allow', allowed: ['bob'] })).rejects.toThrow('pushes from you');
  site.setProfile('field-user', { without: ['push-lists'] });
  await expect(pushWith({ list: 'allow' })).rejects.toThrow(/block and allow lists/);
  await dana.api.call('addRoute', { source, ...toFred });
});

test('R-5.1.9.2.2-003 R-5.1.9.2.2-004 a third user is told of a push, unless they have muted its target', async ({
  site,
  cast: { dana, fred, source },
}) => {
  const bob = await site.client('bob');
  const notices = noticesAt(bob);
  for (const [notify, mutedTargets] of [
    [undefined, []],
    ['bob', ['fred']],
    ['bob', ['alice']],
  ] as const) {
    await bob.api.call('savePushSettings', { mutedTargets: [...mutedTargets] });
    const { id } = await dana.api.call('addRoute', { source, ...toFred, notify });
    await offerFrom(fred, 'dana');
    await dana.api.call('removeRoute', { id });
    await expect.poll(() => offersTo(fred)).toEqual([]);
  }
  await dana.api.call('forwardStream', { source, user: 'bob' });
  await expect.poll(() => notices).toEqual(['Dana is pushing Alice to Fred.', 'Dana suggests watching Alice.']);
});

test('details are forwarded only to someone who may join', async ({ cast: { dana, source } }) => {
  await expect(dana.api.call('forwardStream', { source, user: 'fred' })).rejects.toThrow(
    'Fred is not authorised to join',
  );
});

test('a distribution waits its turn in the group like any transmitter', async ({
  site,
  cast: { dana, fred, source },
}) => {
  site.setRules({ maxTransmitters: 1 }, 'fire');
  const own = await granted(fred, 'fire');
  await dana.api.call('addRoute', { source, target: { group: 'fire' } });
  await expect.poll(() => leftFor(dana)).toMatchObject([{ state: 'queued' }]);
  own.end();
  const offer = await offerFrom(fred, 'dana');
  const numbers = numbersFrom(offer);
  await offer.accept();
  await expect.poll(() => numbers.length).toBeGreaterThan(3);
  await expect.poll(() => leftFor(dana)).toMatchObject([{ state: 'live', viewers: 1 }]);
});

test('a route needs no right to transmit, and ends with its owner’s sign-in', async ({
  site,
  cast: { dana, source },
}) => {
  site.setProfile('dispatcher', { without: ['transmit'] });
  await site.addUser('ian', 'Ian', 'trainer', ['fire']);
  const ian = await site.client('ian');
  await dana.api.call('addRoute', { source, target: { group: 'fire' } });
  await offerFrom(ian, 'dana');
  site.setRules({ idleSeconds: 31 }, 'fire');
  await (await offerFrom(ian, 'dana')).accept();
  await dana.signOut();
  await expect.poll(() => offersTo(ian)).toEqual([]);
});

test('a stream is not distributed in a codec that the group does not allow', async ({ site, cast: { dana } }) => {
  const vp9 = { codec: 'VP9', width: 640, height: 360, fps: 15 } as const;
  site.setRules({ formats: [{ ...vp9, codec: 'H264' }] }, 'fire');
  await (await (await site.client('bob')).transmit('police', { codec: 'VP9' })).granted();
  const source = (await offerFrom(dana, 'bob')).key;
  await expect(dana.api.call('addRoute', { source, target: { group: 'fire' } })).rejects.toThrow(
    'The group does not allow VP9.',
  );
});
