import { expect, test } from 'vitest';
import { sampleDirectory } from '../../adapters/database/sample-directory.ts';
import { sampleGate } from '../../audit/sample-gate.ts';
import { PrivateCalls } from './private-calls.ts';

const [dana, alice] = ['dana', 'alice'].map((user) => ({ user, device: 'radio' }));

function sample() {
  const store = sampleDirectory();
  const entries = [];
  const presence = { devicesOf: (user: string) => [{ session: { user, device: 'radio' } }] };
  const receptions = { enforce() {} };
  return {
    store,
    entries,
    calls: new PrivateCalls({ store, gate: sampleGate(store, entries), presence, receptions } as never),
  };
}

test('someone in a private call is busy for another, but can still be pulled', () => {
  const { calls } = sample();
  calls.open(dana, [{ user: 'alice' }], { kind: 'private' });
  expect(() => calls.open(alice, [{ user: 'dana' }], { kind: 'private' })).toThrow('dana is busy');
  expect(() => calls.open(dana, [{ user: 'alice' }], { kind: 'private' })).toThrow('in a call already');
  calls.open(dana, [{ user: 'cam' }], { kind: 'pull' });
  expect(calls.statusFor('dana')).toHaveLength(2);
});

test('a call ends, and the log says why, when its owner’s account is removed', () => {
  const { calls, store, entries } = sample();
  calls.open(dana, [{ user: 'cam' }], { kind: 'pull' });
  calls.enforce();
  expect(calls.all).toHaveLength(1);
  store.users.remove('dana');
  calls.enforce();
  expect([calls.all, entries.at(-1)]).toMatchObject([
    [],
    { action: 'end-pull', detail: 'This account no longer exists.' },
  ]);
});
