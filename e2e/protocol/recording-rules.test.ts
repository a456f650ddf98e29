import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { operator } from '../../server-stub/audit/gate.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { CallKind } from '../../shared/contract/calls.ts';
import { copyOf } from '../compatibility/fixtures.ts';
import { streetFootage } from '../support/cameras.ts';
import { sweepAfter, decode, exported, record, subjectOf, visibleTo } from '../support/evidence.ts';
import { serverCommand } from '../support/programs.ts';
import { granted, leftFor, offerFrom, test } from '../support/protocol.ts';
import { Site } from '../support/site.ts';

const small = { width: 640, height: 360, fps: 10 };
const recordings = async ({ api }: McVideoClient) => (await api.call('searchRecordings', {})).recordings;
const stateIn = ({ directory }: McVideoClient) => directory.personal.calls[0]?.streams?.[0]?.recording;

async function pulled(site: Site, kind: CallKind = 'pull') {
  const unit = await site.unit('alice', { scene: 'bodycam' }, small);
  const dana = await site.client('dana');
  const call = await dana.dial({ kind, to: [{ user: 'alice' }] });
  const { key } = await offerFrom(dana, 'alice');
  return { alice: unit.client, dana, call, source: key };
}

test('a new installation keeps an emergency without being told to, and an upgraded one records no more than before', async ({
  site,
  scope,
}) => {
  const unit = await site.transmitting('alice', { scene: 'bodycam' }, small);
  await unit.client.raise('police', 'emergency');
  const eve = await site.client('eve');
  await expect.poll(() => recordings(eve)).toMatchObject([{ subject: { user: 'alice' } }]);

  const upgraded = await Site.open(scope, copyOf(scope, 'installation'));
  const { api } = await upgraded.client('ada');
  await api.call('addGroup', { id: 'air', name: 'Air' });
  expect(upgraded.store.groups.find('air')?.rules.recording).toBe('off');
  const { calls } = await api.call('getRecordingPolicy', {});
  expect(Object.values(calls).map(({ recording }) => recording)).toEqual(['off', 'off', 'off', 'off']);
});

test('a pull is recorded on demand, for those who were in it and while they keep their group', async ({
  site,
  scope,
}) => {
  await site.addUser('other', 'Other', 'dispatcher', ['police']);
  const { dana, source } = await pulled(site);
  const [other, eve] = [await site.client('other'), await site.client('eve')];
  await expect.poll(() => stateIn(dana)).toBe('ready');
  await expect(other.api.call('recordStream', { source, on: true })).rejects.toThrow('does not record this stream');
  await dana.api.call('recordStream', { source, on: true });
  await expect.poll(() => stateIn(dana)).toBe('recording');
  expect(await recordings(dana)).toMatchObject([{ subject: { user: 'alice', groupName: 'Video pull' } }]);
  expect(await recordings(other)).toEqual([]);
  const notes = async () => (await (await exported(scope, eve)).verify()).notes.join();
  await expect.poll(notes, { interval: 1000 }).toContain('also at capture by the device of Alice');

  site.admin.setMembership(operator, 'police', 'dana', false);
  await expect.poll(() => recordings(eve)).toMatchObject([{ state: 'complete' }]);
  expect(await recordings(dana)).toEqual([]);
  const { paths, verify } = await exported(scope, eve);
  decode(paths[0]);
  expect((await verify()).outcome).toBe('intact');

  site.setCallRule('push', { retentionDays: 1 });
  await sweepAfter(2, site.server.service.archive);
  expect(await recordings(eve)).toHaveLength(1);
  site.setCallRule('pull', { retentionDays: 1 });
  await sweepAfter(2, site.server.service.archive);
  expect(await recordings(eve)).toEqual([]);
});

test('a pull of someone in an emergency is recorded, and that cannot be stopped', async ({ site }) => {
  const { alice, dana, source } = await pulled(site);
  await alice.raise('police', 'emergency');
  await expect.poll(() => stateIn(dana)).toBe('recording');
  await expect(dana.api.call('recordStream', { source, on: false })).rejects.toThrow('has to be recorded');
});

test('the recording of a discreet view gives nothing away to the person viewed', async ({ site }) => {
  site.setProfile('dispatcher', { rights: ['receive', 'play', 'view-discreetly'] });
  site.setProfile('field-user', { rights: ['transmit', 'record', 'play'] });
  site.setCallRule('pull', { recording: 'always' });
  const { alice, dana, source } = await pulled(site, 'discreet');
  await expect.poll(() => recordings(dana)).toHaveLength(1);
  expect([await recordings(alice), await leftFor(alice)]).toEqual([[], []]);
  await expect(alice.api.call('recordStream', { source, on: true })).rejects.toThrow('does not record this stream');
});

test.for(['push', 'private'] as const)(
  'a %s call follows its rule, also when that changes',
  async (kind, { site, scope }) => {
    site.setCallRule(kind, { recording: 'always' });
    const [dana, alice] = [await site.client('dana'), await site.client('alice')];
    dana.on('ring', (ring) => void ring.answer());
    const call = await alice.dial({ kind, to: [{ user: 'dana' }] });
    scope.defer((await streetFootage()).play(await granted(alice, call.id)).stop);
    await expect.poll(() => [stateIn(dana), stateIn(alice)]).toEqual(['recording', 'recording']);
    site.setCallRule(kind, { recording: 'off' });
    await expect.poll(() => stateIn(dana)).toBeUndefined();
    expect(await recordings(dana)).toMatchObject([{ state: 'complete' }]);
  },
);

test('what a trigger starts is recorded', async ({ site }) => {
  const unit = await site.unit('alice', { scene: 'bodycam' }, small);
  const dana = await site.client('dana');
  dana.on('ring', (ring) => void ring.answer());
  const centre = { latitude: 52, longitude: 0 };
  const cause = { kind: 'location', centre, metres: 50, crossing: 'enters' } as const;
  const trigger = { id: crypto.randomUUID(), name: 'Gate', unit: 'alice', to: ['dana'], seconds: 60, enabled: true };
  await dana.api.call('saveTrigger', { ...trigger, cause });
  await unit.client.reportLocation({ latitude: 53, longitude: 0 });
  await unit.client.reportLocation(centre);
  await expect.poll(() => recordings(dana)).toMatchObject([{ subject: { user: 'alice', groupName: 'Trigger' } }]);
});

test('a full disk never takes an emergency’s recording, not even one from the release', async ({ site, scope }) => {
  site.setRules({ recording: 'always', retentionDays: 30 });
  const unit = await site.transmitting('alice', { scene: 'bodycam' }, small);
  const eve = await site.client('eve');
  await expect.poll(() => recordings(eve)).toHaveLength(1);
  await unit.client.raise('police', 'emergency');
  await expect
    .poll(async () => (await eve.api.call('getRecording', (await visibleTo(eve)).map((id) => ({ id }))[0])).events)
    .toHaveLength(1);
  await unit.close();
  await expect.poll(() => recordings(eve)).toMatchObject([{ state: 'complete' }]);
  await record(site.server.service.archive, subjectOf('Bob'), { start: Date.now(), seconds: 1 });

  const upgraded = await Site.open(scope, copyOf(scope, 'installation'));
  for (const { server } of [site, upgraded]) {
    const { archive } = server.service;
    vi.spyOn(archive.files, 'freeBytes', 'get').mockReturnValue(0);
    while (archive.retention.makeRoom());
    const left = archive.search(operator, { unit: 'alice' }).filter(({ subject }) => subject.origin === 'server');
    expect(left).toHaveLength(1);
  }
  expect(await recordings(eve)).toHaveLength(1);
});

test('recording rules are set from the command line and from a CSV file', async ({ site, scope }) => {
  const run = (...words: string[]) => serverCommand(scope, site.installation.folder, ...words);
  const rulesOf = (id: string) => site.store.groups.find(id)?.rules;
  site.setRules({ maxTransmitters: 3 });
  await run('group', 'add', 'air', '--recording=always', '--keep-days=7');
  await run('group', 'set', 'Police', '--keep-days=90');
  expect(rulesOf('air')).toMatchObject({ recording: 'always', retentionDays: 7 });
  expect(rulesOf('police')).toMatchObject({ recording: 'on-demand', retentionDays: 90, maxTransmitters: 3 });
  expect(await run('group', 'set', 'police')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('what to change'),
  });
  expect((await run('recording-rules', 'pull', '--recording=always', '--keep-days=14')).stdout).toMatch(
    /pull +always +14/,
  );

  const file = join(scope.folder(), 'groups.csv');
  writeFileSync(file, 'ID;Recording;Keep for (days)\nair;On demand;none\nsea;;30\npolice;ALWAYS;');
  await run('import', 'groups', file, '--apply');
  expect(['air', 'sea', 'police'].map(rulesOf)).toMatchObject([
    { recording: 'on-demand', retentionDays: null },
    { recording: 'on-demand', retentionDays: 30 },
    { recording: 'always', retentionDays: 90 },
  ]);
});

test('an emergency that is raised while nothing can be written is still noted on its recording', async ({ site }) => {
  site.setRules({ recording: 'always' });
  const { files } = site.server.service.archive;
  vi.spyOn(site.server.service.archive.retention, 'makeRoom').mockReturnValue(false);
  const free = vi.spyOn(files, 'freeBytes', 'get').mockReturnValue(0);
  const unit = await site.transmitting('alice', { scene: 'bodycam' }, { width: 640, height: 360, fps: 10 });
  const marks = () => site.store.db.all('SELECT emergency FROM recordings');
  await expect.poll(marks).toEqual([{ emergency: 0 }]);
  await unit.client.raise('police', 'emergency');
  await expect.poll(marks).toEqual([{ emergency: 1 }]);

  // Nor does a file that cannot be removed hold up the audit log.
  vi.spyOn(files, 'remove').mockImplementation(() => {
    throw new Error('read-only file system');
  });
  unit.stop();
  await expect.poll(marks).toEqual([]);
  free.mockRestore();
});
