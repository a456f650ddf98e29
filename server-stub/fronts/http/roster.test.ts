import { expect, test } from 'vitest';
import { Roster, seenBy, type RosterEntry } from './roster.ts';

const entry = (id: string, more = {}) =>
  ({ member: { id, name: id, role: 'camera', devices: [], ...more }, onlyFor: [] }) as RosterEntry;

test('a roster gives each real change once, and nothing for a member who is as before', () => {
  const members = new Map(['a', 'b', 'c'].map((id) => [id, entry(id)]));
  const roster = new Roster([...members.keys()], (user) => members.get(user));
  members.set('a', entry('a', { name: 'z' })).delete('b');
  for (const user of ['a', 'b', 'c']) roster.markStale(user);
  expect(roster.all.map(({ member }) => member.id)).toEqual(['c', 'a']);
  expect([roster.takeChanges(), roster.takeChanges()]).toEqual([
    { changed: [members.get('a')], left: ['b'] },
    { changed: [], left: [] },
  ]);
});

test('a camera that is kept for others shows no tags', () => {
  const kept = { ...entry('cam', { tags: ['covert'] }), onlyFor: ['dana'] };
  expect(['dana', 'tess'].map((user) => seenBy(user, kept).tags)).toEqual([['covert'], undefined]);
});
