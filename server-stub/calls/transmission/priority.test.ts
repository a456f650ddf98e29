import { expect, test } from 'vitest';
import { sampleDirectory } from '../../adapters/database/sample-directory.ts';
import { priorityOf } from './priority.ts';

test('a camera in an emergency outranks a dispatcher, and insists', () => {
  const store = sampleDirectory();
  const emergencies = { conditionOf: (_: string, user: string) => (user === 'cam' ? 'emergency' : 'normal') };
  const { rules } = store.groups.find('police')!;
  const [camera, dispatcher] = ['cam', 'dana'].map((user) =>
    priorityOf(store, emergencies as never, { group: 'police', rules, user, kbps: 500 }),
  );
  expect(camera.rank).toBeGreaterThan(dispatcher.rank);
  expect([camera.insists, dispatcher.insists]).toEqual([true, false]);
});
