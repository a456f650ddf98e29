import { expect } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import { ApiClient } from '../../shared/client/core/api-client.ts';
import { Scenario } from '../../shared/contract/scenario.ts';
import { asReleased, copyOf } from '../compatibility/fixtures.ts';
import { drill } from '../support/drill.ts';
import { sweepAfter, noon, record, subjectOf, visibleTo } from '../support/evidence.ts';
import { test } from '../support/protocol.ts';
import { password, Site } from '../support/site.ts';

test('a group that takes a removed group’s ID gets neither its recordings nor a say in their retention', async ({
  site,
}) => {
  const { archive } = site.server.service;
  const old = await record(archive, subjectOf('Alice'), { seconds: 1 });
  site.admin.removeGroup(operator, 'police');
  site.admin.saveGroup(operator, 'add', { id: 'police', name: 'New', members: ['tess'], rules: { retentionDays: 1 } });
  const own = await record(archive, subjectOf('Bob'), { seconds: 1 });
  const [tess, eve] = [await site.client('tess'), await site.client('eve')];
  expect(await visibleTo(tess)).toEqual([own]);
  await expect(tess.api.call('readRecording', { id: old, at: noon })).rejects.toThrow('no such recording');
  await sweepAfter(2, archive);
  expect(await visibleTo(eve)).toEqual([old]);
  expect(site.store.recordings.oldestUnprotected()).toBeUndefined();
});

test('that also holds for an ID that was used again under the release', async ({ scope }) => {
  const site = await Site.open(scope, copyOf(scope, 'installation'));
  const { ofRemovedGroup, emergency } = asReleased.recordings;
  const seen = await visibleTo(await site.client('tess'));
  expect([seen.includes(ofRemovedGroup.id), seen.includes(emergency.id)]).toEqual([false, true]);
});

test('a group that takes a removed group’s ID has another off-network key, and none until it is allowed one', async ({
  site,
}) => {
  const allow = () => site.setPolicy({ offNetwork: { ...site.store.policies.service.offNetwork, groups: ['police'] } });
  const { api, signer } = await site.client('alice');
  const key = async () => {
    const { profile } = await api.call('provision', { signingKey: signer.key, exchangeKey: signer.key });
    return JSON.parse(profile.body).groups[0].key;
  };
  allow();
  const before = await key();
  site.admin.removeGroup(operator, 'police');
  site.admin.saveGroup(operator, 'add', { id: 'police', name: 'New', members: ['alice'] });
  await expect(key()).rejects.toThrow('works off-network');
  allow();
  expect(await key()).not.toBe(before);
});

test('a user who takes a removed user’s ID inherits no permit, camera, trigger, push, call list or run', async ({
  site,
}) => {
  const id = await record(site.server.service.archive, subjectOf('Fred', 'fire'), { seconds: 1 });
  await site.addUser('sam', 'Sam', 'dispatcher', ['police']);
  const [eve, sam, dana, bob, tess] = await Promise.all(
    ['eve', 'sam', 'dana', 'bob', 'tess'].map((user) => site.client(user)),
  );
  await eve.api.call('amendRecording', { id, permits: [{ to: { user: 'sam' }, may: 'view' }] });
  await sam.api.call('amendUnit', { user: 'cam', onlyFor: ['sam'] });
  const trigger = { unit: 'alice', cause: { kind: 'speed', aboveKmh: 9 }, seconds: 9, enabled: true } as const;
  await sam.api.call('saveTrigger', { ...trigger, id: crypto.randomUUID(), name: 'Own', to: ['dana'] });
  await dana.api.call('saveTrigger', { ...trigger, id: crypto.randomUUID(), name: 'Only', to: ['sam'] });
  await dana.api.call('saveTrigger', { ...trigger, id: crypto.randomUUID(), name: 'Both', to: ['sam', 'dana'] });
  await bob.api.call('savePushSettings', { list: 'allow', allowed: ['sam', 'dana'] });
  const callers = [{ user: 'bob', callees: ['sam'], maxCallSeconds: null }];
  site.setPolicy({ offNetwork: { ...site.store.policies.service.offNetwork, callers } });
  const seats = [{ trainee: 'sam', name: 'Sam', notes: 'Slow' }];
  const origin = { scenarioId: 'drill', seed: 1, trainer: 'tess', trainerName: 'Tess', createdAt: Date.now() };
  site.store.training.addRun({ ...origin, scenario: Scenario.parse(drill), firstEntry: 1, lastEntry: 1, seats });

  site.admin.removeUser(operator, 'sam');
  await site.addUser('sam', 'Another Sam', 'dispatcher', ['police']);
  const { api } = await site.client('sam');
  expect((await api.call('searchRecordings', {})).recordings).toEqual([]);
  expect((await api.call('listUnits', { user: 'cam' })).units).toEqual([]);
  expect((await dana.api.call('listUnits', { user: 'cam' })).units).toEqual([]);
  expect((await dana.api.call('listTriggers', {})).triggers).toMatchObject([
    { name: 'Own', enabled: false },
    { name: 'Only', enabled: false },
    { name: 'Both', enabled: true, to: ['dana'] },
  ]);
  expect((await bob.api.call('getPushSettings', {})).allowed).toEqual(['dana']);
  expect(site.store.policies.service.offNetwork.callers).toMatchObject([{ callees: [] }]);
  expect((await api.call('listRuns', {})).runs).toEqual([]);
  await expect(api.call('getDebrief', { run: 1, trainee: 'sam' })).rejects.toThrow('no such run');
  expect(await tess.api.call('getDebrief', { run: 1, trainee: 'sam' })).toMatchObject({ notes: 'Slow' });
});

test('a device’s ID carries nothing over to another user, or past its revocation', async ({ site }) => {
  const device = { id: 'urn:uuid:shared', name: 'Pool phone' };
  const open = new ApiClient(site.address, site.installation.fingerprint);
  const signIn = async (user: string) => {
    const { token } = await open.call('signIn', { user, password, device });
    return new ApiClient(site.address, open.fingerprint, token);
  };
  await record(site.server.service.archive, { ...subjectOf('Dana'), device: device.id }, { seconds: 1 });
  const first = await signIn('dana');
  site.admin.revokeDevice(operator, { user: 'dana', device: device.id });
  expect((await (await signIn('fred')).call('searchRecordings', {})).recordings).toEqual([]);
  await signIn('dana');
  await expect(first.call('searchRecordings', {})).rejects.toThrow('sign-in has ended');
});
