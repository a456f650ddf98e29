import { expect, test } from 'vitest';
import { sampleDirectory } from '../adapters/database/sample-directory.ts';
import { sampleGate } from '../audit/sample-gate.ts';
import { Locating } from '../audit/locating.ts';
import { UnitFinder } from './unit-finder.ts';

test('a dispatcher finds cameras and people who are online, but not a camera that is kept for others', async () => {
  const store = sampleDirectory();
  const gate = sampleGate(store);
  const online = new Set<string>();
  const presence = { devicesOf: (user: string) => (online.has(user) ? [{ session: { device: 'radio' } }] : []) };
  const finder = new UnitFinder({ store, gate, presence } as never, new Locating(gate));
  const found = async () => (await finder.list({ user: 'dana', device: '' }, {})).map(({ user }) => user);
  expect(await found()).toEqual(['cam']);
  online.add('alice');
  store.units.save('cam', { ...store.units.record('cam'), onlyFor: ['alice'] });
  expect(await found()).toEqual(['alice']);
});
