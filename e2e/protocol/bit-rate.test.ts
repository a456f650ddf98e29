import { expect } from 'vitest';
import { mediaNow } from '../../shared/time/clock.ts';
import { endOf, granted, sendNumbers, test } from '../support/protocol.ts';

test('a sender far over its granted bit rate is cut off, unless it is in an emergency', async ({ site, scope }) => {
  site.setRules({ maxTransmitters: 4 });
  const [alice, bob, dana, cam] = await Promise.all(
    ['alice', 'bob', 'dana', 'cam'].map((user) => site.client(user, { kbps: 200 })),
  );
  await bob.raise('police', 'emergency');
  const [greedy, urgent, modest, camera] = [
    await granted(alice),
    await granted(bob),
    await granted(dana),
    await granted(cam),
  ];
  sendNumbers(scope, modest);
  const timer = setInterval(() => {
    for (const each of [greedy, urgent, camera])
      each.sendVideo({ key: true, units: [Buffer.alloc(10_000, 0x67)] }, mediaNow());
  }, 40);
  scope.defer(() => clearInterval(timer));
  expect(JSON.stringify(await endOf(greedy))).toContain('far more than the 200 kbit/s');
  const noted = () => site.store.audit.search({ text: 'exceed-bit-rate' }, 9).map(({ user }) => user);
  await expect.poll(() => noted().sort()).toEqual(['alice', 'bob', 'cam']);
  const onAir = () => [...site.server.live.calls.in('police')!.control.streams.keys()].map(({ name }) => name);
  expect(onAir()).toEqual(['Bob', 'Dana', 'Gate camera']);
  site.setRules({ uplinkKbps: 5000 });
  await expect.poll(onAir).toEqual(['Bob', 'Dana']);
});
