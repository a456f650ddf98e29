import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { CameraList } from '../../electron/cameras/camera-list.ts';
import { ConsoleCore } from '../../electron/core/console-core.ts';
import { readScenario } from '../../server-stub/training/scenario-file.ts';
import { KnownServers } from '../../shared/client/core/known-servers.ts';
import { parseServer } from '../../shared/client/core/pinned-tls.ts';
import { ProfileFile } from '../../shared/client/off-network/profile-file.ts';
import { openSigned } from '../../shared/client/off-network/profile.ts';
import { ProfileDocument } from '../../shared/contract/off-network.ts';
import { Scenario } from '../../shared/contract/scenario.ts';
import { keyToPem } from '../../shared/evidence/format/keys.ts';
import { sha256 } from '../../shared/evidence/recorder/signer.ts';
import { login } from '../support/cameras.ts';
import { drill } from '../support/drill.ts';
import { exported, frameHashes } from '../support/evidence.ts';
import { Program } from '../support/programs.ts';
import { police, test } from '../support/protocol.ts';
import type { Scope } from '../support/scope.ts';
import { password, Site } from '../support/site.ts';
import { asReleased, copyOf, fixture } from './fixtures.ts';

async function expectWhole(scope: Scope, site: Site) {
  const [ada, eve, dana, fred, tess] = await Promise.all(
    ['ada', 'eve', 'dana', 'fred', 'tess'].map((user) => site.client(user)),
  );
  const { users, groups, profiles, policy } = asReleased;
  expect(await ada.api.call('getOverview', {})).toMatchObject({ users, groups, profiles, policy });
  expect((await ada.api.call('verifyAudit', {})).faults).toEqual([]);

  for (const [name, { frames, permits, ...details }] of Object.entries<Record<string, never>>(asReleased.recordings)) {
    // A depositor's view now follows their membership, and is no longer a permit.
    const expected = { ...details, permits: name === 'deposit' ? expect.any(Array) : permits };
    expect(await eve.api.call('getRecording', { id: details.id })).toMatchObject(expected);
    const { paths, verify, key } = await exported(scope, eve, { recordings: [details.id] });
    expect(sha256(paths.flatMap(frameHashes).join())).toBe(frames);
    expect((await verify()).outcome).toMatch(/^intact/);
    expect(keyToPem(key)).toBe(readFileSync(fixture('evidence-key.pem'), 'utf8'));
  }
  const { recordings: mail } = await fred.api.call('searchRecordings', { box: 'mail' });
  expect(mail).toMatchObject([{ id: asReleased.recordings.held.id }]);

  expect(police(dana).emergencies).toMatchObject([{ user: 'alice', kind: 'emergency' }]);
  expect((await dana.api.call('listTriggers', {})).triggers).toMatchObject([{ name: 'Fast', enabled: true }]);
  expect((await dana.api.call('listWatchLists', {})).lists).toMatchObject([{ entries: ['AB12 CDE'] }]);
  expect((await dana.api.call('listUnits', { user: 'cam' })).units).toMatchObject([{ tags: ['gate'] }]);
  const { scenarios } = await tess.api.call('listScenarios', {});
  expect(scenarios.map(({ name }) => name)).toEqual(expect.arrayContaining(['Drill', 'Written with a dot']));
  expect(await dana.api.call('getDebrief', { run: 1, trainee: 'dana' })).toMatchObject({ notes: 'Calm and quick.' });
}

test('an installation of the release opens whole', async ({ scope }) => {
  await expectWhole(scope, await Site.open(scope, copyOf(scope, 'installation')));
});

test('a backup of the release restores whole, and can be backed up into', async ({ scope }) => {
  const [backup, folder] = [copyOf(scope, 'backup'), scope.folder()];
  for (const command of ['restore', 'backup', 'restore']) {
    const program = new Program(scope, 'vantage-server', [command, backup, '--data', folder]);
    expect(await program.result()).toMatchObject({ code: 0 });
  }
  const site = await Site.open(scope, folder);
  // On an empty folder, nothing says what was held since the backup.
  expect(await (await site.client('eve')).api.call('reviewRecordings', {})).toEqual({ reviewed: 4 });
  await expectWhole(scope, site);
});

test('an export of the release verifies, as a folder and as one file', async ({ scope }) => {
  const [clip] = globSync(fixture('export/*.mp4'));
  for (const path of [fixture('export'), clip]) {
    const program = new Program(scope, 'vantage', ['verify', path, '--key', fixture('evidence-key.pem')]);
    expect(await program.result()).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^intact\n[^]*from Alice|of Alice/),
    });
  }
});

test('a scenario file of the release reads as it was saved', () => {
  expect(readScenario(readFileSync(fixture('scenario.yaml')), 'scenario.yaml')).toEqual(Scenario.parse(drill));
});

test('a console’s folder of the release keeps its layouts, pin, cameras, off-network profile and recordings', async ({
  scope,
}) => {
  const site = await Site.open(scope, copyOf(scope, 'installation'));
  const { fingerprint } = site.installation;
  const folder = copyOf(scope, 'console');
  expect(new KnownServers(folder).pinFor(parseServer(asReleased.server))).toBe(fingerprint);
  const cameras = new CameraList(folder);
  expect(cameras.cameras).toMatchObject([{ name: 'Yard dome', access: login }]);
  // Its ports now belong to nobody, or to someone else.
  cameras.remove(cameras.cameras[0].id);
  const [profileFolder] = globSync(join(folder, 'off-network/*'));
  const { provision } = await new ProfileFile(profileFolder, password, fingerprint).read();
  const profile = openSigned(ProfileDocument, provision.profile, provision.authority, 'It');
  expect(profile.groups).toMatchObject([{ id: 'police' }]);

  const core = new ConsoleCore(folder);
  scope.defer(() => core.close());
  expect(core.state.signIn).toMatchObject({ server: asReleased.server, user: 'dana' });
  await core.signIn({ server: site.server.apiUrl, user: 'dana', password, trust: fingerprint });
  expect(core.state).toMatchObject({
    arrangement: { layout: '9' },
    savedLayouts: [{ name: 'Night' }],
    groups: [
      { id: 'fire', affiliated: false },
      { id: 'police', affiliated: true },
    ],
  });
  // One of its two recordings had not reached the archive.
  const eve = await site.client('eve');
  const fromConsole = async () =>
    (await eve.api.call('searchRecordings', {})).recordings.filter(({ subject }) => subject.origin === 'console');
  await expect.poll(fromConsole).toHaveLength(2);
});
