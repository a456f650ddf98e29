import { expect, test } from 'vitest';
import { GroupRules, ServicePolicy } from '../contract/policy.ts';
import { modeIn, standingIn, type Traits } from './hierarchy.ts';

const { hierarchy } = ServicePolicy.parse({});
const plain: Traits = { user: 'bob', role: 'field-user', condition: 'normal', mode: 'urgent' };

test.each<[Partial<Traits>, string, number]>([
  [{ condition: 'emergency', mode: 'non-real-time' }, 'Emergency', 6],
  [{ condition: 'imminent-peril', role: 'dispatcher' }, 'Imminent peril', 5],
  [{ role: 'dispatcher', mode: 'non-urgent' }, 'Dispatcher', 4],
  [{}, 'Urgent', 3],
  [{ mode: 'non-urgent' }, 'Routine', 2],
  [{ mode: 'non-real-time' }, 'Background', 1],
])('%o is on the level %s', (traits, level, rank) =>
  expect(standingIn(hierarchy, { ...plain, ...traits })).toMatchObject({ level, rank }),
);

test('R-5.2.7.2-005 a hierarchy of fewer than four levels is refused', () => {
  expect(() => ServicePolicy.parse({ hierarchy: hierarchy.slice(0, 3) })).toThrow('needs at least four levels');
  expect(standingIn(hierarchy.slice(0, 4), { ...plain, mode: 'non-urgent' }).rank).toBe(1);
});

test('a wish for a mode counts only where the group allows it', () => {
  const rules = GroupRules.parse({ allowedModes: ['urgent', 'non-urgent'] });
  expect([modeIn(rules, 'non-real-time', 'non-urgent'), modeIn(rules, undefined, null)]).toEqual([
    'non-urgent',
    'urgent',
  ]);
});
