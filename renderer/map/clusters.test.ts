import { expect, test } from 'vitest';
import { clustered } from './clusters.ts';

test('each cell becomes one cluster at its members’ mean place, and what has no place is left out', () => {
  const [a, b, c] = [1.25, 1.75, 2.5].map((latitude) => ({ location: { latitude, longitude: 2 * latitude } }));
  expect(clustered([a, {}, c, b], ({ latitude }) => String(Math.floor(latitude)))).toEqual([
    { key: '1', at: { latitude: 1.5, longitude: 3 }, members: [a, b] },
    { key: '2', at: c.location, members: [c] },
  ]);
});
