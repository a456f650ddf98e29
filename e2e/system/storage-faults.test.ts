import { readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect } from 'vitest';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { decode, exported, visibleTo } from '../support/evidence.ts';
import { descendantsOf, partOf, Program, stillRunning } from '../support/programs.ts';
import { offerFrom, police, test } from '../support/protocol.ts';
import type { Scope } from '../support/scope.ts';
import type { Site } from '../support/site.ts';

const small = { width: 640, height: 360, fps: 10 };

/** Each starts the server, and returns the way to cause its fault, which returns the way to end it. */
const faults: Record<string, (site: Site, scope: Scope) => Promise<() => () => void>> = {
  async locked(site) {
    await site.serveApart();
    return () => {
      const other = new DatabaseSync(site.installation.databasePath, { timeout: 30_000 });
      other.exec('BEGIN EXCLUSIVE');
      return () => other.close();
    };
  },
  async 'so slow that nothing returns'(site, scope) {
    const server = await site.serveApart();
    return () => {
      const pids = [partOf(server, 'storage'), partOf(server, 'jobs')];
      const signal = (name: string) =>
        stillRunning(pids.map((pid) => ({ pid }))).forEach(({ pid }) => process.kill(pid, name));
      signal('SIGSTOP');
      scope.defer(() => signal('SIGCONT'));
      return () => signal('SIGCONT');
    };
  },
  async gone(site) {
    await site.serveApart();
    const { databasePath } = site.installation;
    return () => {
      renameSync(databasePath, `${databasePath}.away`);
      return () => renameSync(`${databasePath}.away`, databasePath);
    };
  },
  /** The installation is copied to a small disk that only the server sees. Recordings stay on the large one. */
  async full(site, scope) {
    await site.server.close();
    site.saveConfig();
    const disk = scope.folder();
    const prepare =
      'mount -t tmpfs -o size=8m small "$0" && cp -a "$1"/. "$0" && ln -s "$2" "$0/recordings" && shift 2 && exec "$@"';
    rmSync(join(site.installation.folder, 'recordings'), { recursive: true, force: true });
    const wrapper = ['unshare', '-rm', 'sh', '-c', prepare, disk, site.installation.folder, scope.folder()];
    const server = new Program(scope, 'vantage-server', ['serve', '--data', disk], {}, wrapper);
    await server.printed(/"ready"/);
    const filler = `/proc/${server.process.pid}/root${disk}/filler`;
    return () => {
      expect(() => writeFileSync(filler, Buffer.alloc(9 * 2 ** 20))).toThrow('ENOSPC');
      return () => rmSync(filler);
    };
  },
};

const stateOf = (client: McVideoClient, user: string) =>
  police(client).streams.find((each) => each.user === user)?.recording;

test.for(Object.keys(faults))(
  'with the database %s, a unit signs in, its emergency sounds and is filmed, and all of it is stored afterwards',
  async (name, { site, scope }) => {
    const begin = await faults[name](site, scope);
    const [dana, eve] = [await site.client('dana'), await site.client('eve')];
    const end = begin();

    const unit = await site.unit('alice', { scene: 'bodycam' }, small);
    await expect.poll(() => dana.directory.personal.alarm).toContain('cannot store changes');
    await unit.client.raise('police', 'emergency');
    await expect.poll(() => police(dana).emergencies).toMatchObject([{ user: 'alice', kind: 'emergency' }]);
    unit.start();
    const offer = await offerFrom(dana, 'alice');
    let packets = 0;
    offer.on('rtp', () => packets++);
    await offer.accept();
    await dana.api.call('acknowledgeEmergency', { id: police(dana).emergencies[0].id });
    await expect.poll(() => packets > 100 && stateOf(dana, 'alice')).toBe('recording');
    if (!name.includes('slow'))
      await expect(dana.api.call('savePushSettings', { automatic: true })).rejects.toThrow('Nothing was changed');
    unit.stop();

    end();
    await expect.poll(() => dana.directory.personal.alarm).toBeUndefined();
    await expect
      .poll(async () => (await eve.api.call('searchRecordings', {})).recordings)
      .toMatchObject([{ state: 'complete' }]);
    const { entries } = await eve.api.call('listAudit', { user: 'alice' });
    const once = ['end-transmission', 'transmit', 'raise-emergency', 'sign-in'];
    expect(entries.map(({ action }) => action).filter((action) => once.includes(action))).toEqual(once);
    expect((await eve.api.call('verifyAudit', {})).faults).toEqual([]);
    const { paths, verify } = await exported(scope, eve);
    decode(paths[0]);
    expect((await verify()).outcome).toBe('intact');
  },
);

test('each of the server’s other processes comes back when it is killed, and the call never notices', async ({
  site,
  scope,
}) => {
  site.setRules({ recording: 'always' });
  const server = await site.serveApart();
  const [dana, eve, tess] = [await site.client('dana'), await site.client('eve'), await site.client('tess')];
  const unit = await site.transmitting('alice', { scene: 'bodycam' }, small);
  let grants = 0;
  unit.on('granted', () => grants++);
  await expect.poll(() => stateOf(dana, 'alice')).toBe('recording');
  const [first] = await visibleTo(eve);
  await eve.api.call('amendRecording', { id: first, hold: true });
  const { run } = await tess.api.call('startRun', { scenario: 'first-shift', trainees: ['tess'] });
  await expect.poll(async () => (await tess.api.call('getRun', { run })).state).toBe('waiting');
  const registrations = async () =>
    (await eve.api.call('listAudit', { text: 'register' })).entries.filter(
      ({ user, action }) => action === 'register' && user.startsWith('exercise.'),
    );
  const simulated = (await registrations()).length;

  for (const name of ['storage', 'jobs', 'recorder', 'gateway', 'simulator'])
    process.kill(partOf(server, name), 'SIGKILL');
  await expect
    .poll(async () => (await eve.api.call('searchRecordings', {})).recordings, { interval: 200 })
    .toMatchObject([
      { state: 'recording', hold: true },
      { id: first, state: 'interrupted' },
    ]);
  await expect.poll(registrations, { interval: 200 }).toHaveLength(2 * simulated);
  expect([simulated > 0, grants, (await eve.api.call('verifyAudit', {})).faults]).toEqual([true, 0, []]);
  unit.stop();
  (await exported(scope, eve)).paths.forEach(decode);

  const parts = descendantsOf(server);
  process.kill(server, 'SIGKILL');
  await expect.poll(() => stillRunning(parts)).toEqual([]);
});

test('a recorder that dies twice while the database is locked leaves three recordings, each with the hold', async ({
  site,
  scope,
}) => {
  site.setRules({ recording: 'always' });
  const server = await site.serveApart();
  const [dana, eve] = [await site.client('dana'), await site.client('eve')];
  const unit = await site.transmitting('alice', { scene: 'bodycam' }, small);
  await expect.poll(() => visibleTo(eve)).toHaveLength(1);
  await eve.api.call('amendRecording', { id: (await visibleTo(eve))[0], hold: true });
  const folder = join(site.installation.folder, 'recordings');
  const written = () => readdirSync(folder).filter((file) => statSync(join(folder, file)).size > 50_000).length;

  const other = new DatabaseSync(site.installation.databasePath, { timeout: 30_000 });
  other.exec('BEGIN EXCLUSIVE');
  for (const files of [1, 2, 3]) {
    await expect.poll(() => [written(), stateOf(dana, 'alice')]).toEqual([files, 'recording']);
    if (files < 3) process.kill(partOf(server, 'recorder'), 'SIGKILL');
  }
  unit.stop();
  other.close();
  await expect
    .poll(async () => (await eve.api.call('searchRecordings', {})).recordings, { interval: 200 })
    .toMatchObject(['complete', 'interrupted', 'interrupted'].map((state) => ({ state, hold: true })));
  (await exported(scope, eve)).paths.forEach(decode);
});
