import { expect } from 'vitest';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { headerLength, readFragment } from '../../shared/evidence/format/fragments.ts';
import { exported, visibleTo } from '../support/evidence.ts';
import { partyOf, test } from '../support/protocol.ts';

const place = { latitude: 52.20531, longitude: 0.12187 };

test('a recording, and a replay of it, tell where it was filmed only to those who may locate people', async ({
  site,
  scope,
}) => {
  site.setRules({ recording: 'always' });
  const unit = await site.unit('alice', { scene: 'bodycam' }, { width: 640, height: 360, fps: 10 });
  await unit.client.reportLocation(place);
  const [dana, tess, eve] = await Promise.all(['dana', 'tess', 'eve'].map((user) => site.client(user)));
  unit.start();
  await expect.poll(() => visibleTo(dana)).toHaveLength(1);
  const [id] = await visibleTo(dana);
  const read = async ({ api }: McVideoClient) => {
    const { fragments } = await api.call('readRecording', { id, at: Date.now() });
    return fragments.map((text) => Buffer.from(text, 'base64'));
  };
  const parsed = (stored: Buffer) => readFragment(stored.subarray(headerLength(stored)));
  await expect.poll(async () => (await read(dana)).flatMap((each) => parsed(each).seal.captures)).not.toEqual([]);
  await unit.close();
  await expect.poll(async () => (await dana.api.call('getRecording', { id })).state).toBe('complete');
  const [sealed, shown] = [await read(dana), await read(tess)];
  expect([sealed, shown].map((run) => Buffer.concat(run).includes('latitude'))).toEqual([true, false]);
  expect(shown.map((each) => parsed(each).frames)).toEqual(sealed.map((each) => parsed(each).frames));
  expect((await (await exported(scope, eve)).verify()).outcome).toBe('intact');
  expect(site.store.audit.search({ user: 'eve', text: 'locate' }, 5)).toMatchObject([{ target: 'alice' }]);

  const range = { name: 'Replay', from: Date.now() - 60_000, to: Date.now() };
  const own = await tess.api.call('replayIncident', range);
  expect(own.leftOut.join()).toContain('may not see where');
  site.setProfile('dispatcher', { rights: ['play', 'train', 'see-devices'] });
  const mapped = await dana.api.call('replayIncident', range);
  const tells = async ({ api }: McVideoClient, { id: scenario }: { id: string }) =>
    JSON.stringify(await api.call('getScenario', { id: scenario })).includes('52.20');
  expect([await tells(dana, own), await tells(dana, mapped), await tells(tess, mapped)]).toEqual([false, true, false]);
  const { scenario } = await tess.api.call('getScenario', { id: mapped.id });
  await tess.api.call('saveScenario', { id: mapped.id, scenario: { ...scenario, name: 'Renamed' } });
  expect(await tells(dana, mapped)).toBe(true);

  const { run } = await tess.api.call('startRun', { scenario: mapped.id, trainees: ['tess'] });
  await expect.poll(async () => (await tess.api.call('getRun', { run })).state).toBe('waiting');
  expect(JSON.stringify(await tess.api.call('getRun', { run }))).not.toContain('52.20');
  const [{ scenario: played }] = site.server.service.exercises.find(run)!.seats;
  expect(JSON.stringify(played)).not.toContain('52.20');
});

test('R-5.1.10.2-008 locating a person is logged, once for a sitting', async ({ site }) => {
  await site.addUser('other', 'Other', 'dispatcher', ['police']);
  const [dana, other, alice, bob] = await Promise.all(
    ['dana', 'other', 'alice', 'bob'].map((user) => site.client(user)),
  );
  const located = () => site.store.audit.search({ text: 'locate' }, 10).map(({ user, target }) => `${user}: ${target}`);
  await dana.api.call('listUnits', {});
  await alice.reportLocation(place);
  await other.api.call('getDevice', { ...partyOf(alice), parts: 'settings' });
  expect(located()).toEqual([]);
  for (let poll = 0; poll < 3; poll++) await dana.api.call('listUnits', {});
  await bob.reportLocation(place);
  await dana.api.call('listUnits', {});
  await other.api.call('getDevice', partyOf(alice));
  expect(located()).toEqual(['other: alice', 'dana: bob', 'dana: alice']);
});

test('the audit log tells where an emergency was raised only to those who may locate people', async ({ site }) => {
  const [alice, eve] = await Promise.all(['alice', 'eve'].map((user) => site.client(user)));
  await alice.raise('police', 'emergency', place);
  const told = async () => {
    const listed = await eve.api.call('listAudit', { user: 'alice' });
    const guessed = await eve.api.call('listAudit', { text: '52.205' });
    const { csv } = await eve.api.call('exportAudit', { user: 'alice' });
    return [JSON.stringify(listed).includes('52.205'), guessed.entries.length > 0, csv.includes('52.205')];
  };
  expect(await told()).toEqual([false, false, false]);
  site.setProfile('evidence-officer', { rights: ['audit', 'see-devices'] });
  expect(await told()).toEqual([true, true, true]);
  expect(site.store.audit.search({ user: 'eve', text: 'locate' }, 5)).toMatchObject([{ target: 'alice' }]);
});
