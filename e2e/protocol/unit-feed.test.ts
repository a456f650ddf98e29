import { expect } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { UnitsChange } from '../../shared/contract/units.ts';
import { test } from '../support/protocol.ts';
import type { Scope } from '../support/scope.ts';

const place = { latitude: 52.205, longitude: 0.119 };

function mapOf(scope: Scope, { api }: McVideoClient) {
  const stop = new AbortController();
  scope.defer(() => stop.abort());
  const map = { changes: [] as UnitsChange[], latitudes: {} as Record<string, number | null>, ended: false };
  void (async () => {
    for await (const change of api.unitChanges(stop.signal)) {
      map.changes.push(change);
      for (const user of change.gone) delete map.latitudes[user];
      for (const { user, location } of change.units) map.latitudes[user] = location?.latitude ?? null;
    }
  })()
    .catch(() => {})
    .then(() => (map.ended = true));
  return map;
}

test('R-5.1.10.2-008 a map is sent each move of its own groups’ units and nothing else, and that is logged', async ({
  site,
  scope,
}) => {
  site.admin.setMembership(operator, 'fire', 'dana', false);
  const [dana, alice, fred] = await Promise.all(['dana', 'alice', 'fred'].map((user) => site.client(user)));
  const map = mapOf(scope, dana);
  await expect.poll(() => map.latitudes).toEqual({ alice: null, cam: null });
  map.changes.length = 0;
  await fred.reportLocation(place);
  await alice.reportLocation(place);
  await expect.poll(() => map.latitudes.alice).toBeCloseTo(place.latitude, 3);
  expect(map.changes).toMatchObject([{ units: [{ user: 'alice' }], gone: [] }]);
  await expect
    .poll(() => site.store.audit.search({ text: 'locate' }, 10))
    .toMatchObject([{ user: 'dana', target: 'alice' }]);

  alice.close();
  await expect.poll(() => map.latitudes).toEqual({ cam: null });
});

test('a map follows its viewer’s groups, and ends with the right or the sign-in', async ({ site, scope }) => {
  const [dana, ada, alice] = await Promise.all(['dana', 'ada', 'alice', 'fred'].map((user) => site.client(user)));
  const [map, cameras] = [mapOf(scope, dana), mapOf(scope, ada)];
  await expect.poll(() => Object.keys(map.latitudes)).toEqual(['alice', 'cam', 'fred']);
  await expect.poll(() => Object.keys(cameras.latitudes)).toEqual(['cam']);
  await expect(alice.api.unitChanges(new AbortController().signal).next()).rejects.toMatchObject({ code: 'forbidden' });

  site.admin.setMembership(operator, 'police', 'dana', false);
  await alice.reportLocation(place);
  await expect.poll(() => map.latitudes).toEqual({ fred: null });
  expect(JSON.stringify(map.changes)).not.toContain('52.2');

  site.setProfile('dispatcher', { without: ['see-devices', 'manage-cameras'] });
  await ada.api.call('signOut', {});
  await expect.poll(() => [map.ended, cameras.ended]).toEqual([true, true]);
});

test('a long list of units comes in pages, and the last says so', async ({ site, scope }) => {
  const ids = Array.from({ length: 250 }, (_, index) => `camera-${index}`);
  await site.addUnits(ids, () => 'police', 'camera');
  const map = mapOf(scope, await site.client('dana'));
  await expect.poll(() => map.changes.map(({ more }) => more)).toEqual([true, true, false]);
  expect(Object.keys(map.latitudes)).toHaveLength(251);
});
