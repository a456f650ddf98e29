import { EventEmitter } from 'node:events';
import { expect, test, vi } from 'vitest';
import { GroupRules } from '../../../shared/contract/policy.ts';
import { sampleDirectory } from '../../adapters/database/sample-directory.ts';
import { sampleGate } from '../../audit/sample-gate.ts';
import { Routes } from './routes.ts';

test('a stream is suggested only by someone who is invited to it, and only to someone who may join it', () => {
  const store = sampleDirectory();
  store.groups.save({ id: 'fire', name: 'Fire', rules: GroupRules.parse({}) });
  store.groups.addMember('fire', 'dana');
  const invited = new Map();
  const stream = { key: 'fire/fred/radio', call: 'fire', sender: { name: 'Fred' }, invited };
  const presence = { devicesOf: () => [{ session: {} }], notify: vi.fn() };
  const groupCalls = { all: [{ control: { streams: new Map([[0, stream]]) } }] };
  const parts = { store, gate: sampleGate(store), presence };
  const routes = new Routes(parts as never, groupCalls as never, { all: [] } as never, new EventEmitter() as never);
  const forward = () => routes.forward({ user: 'dana', device: '' }, stream.key, 'alice');

  expect(forward).toThrow('has ended');
  invited.set({ session: { user: 'dana' } }, {});
  expect(forward).toThrow('not authorised');
  store.groups.addMember('fire', 'alice');
  forward();
  expect(presence.notify.mock.calls).toEqual([['alice', 'dana suggests watching Fred.', stream.key]]);
});
