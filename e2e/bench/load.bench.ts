import { fork } from 'node:child_process';
import { join } from 'node:path';
import { connect, remote } from '../../server-stub/adapters/processes/calls.ts';
import type { Crowd } from './crowd.ts';
import { randomUUID } from 'node:crypto';
import { get } from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as elapse } from 'node:timers/promises';
import { expect, test } from '@playwright/test';
import { operator } from '../../server-stub/audit/gate.ts';
import { metricsToken } from '../../server-stub/fronts/http/health.ts';
import { makeCredentials } from '../../server-stub/identity/credentials.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { noon, record, subjectOf } from '../support/evidence.ts';
import { partOf, Program } from '../support/programs.ts';
import { Scope } from '../support/scope.ts';
import { password, Site } from '../support/site.ts';
import { machine, percentile } from './figures.ts';
import { mebibytes } from './usage.ts';

const size = {
  users: 20_000,
  units: 2000,
  largeGroup: 500,
  streams: 16,
  maps: 10,
  exported: 200,
  entries: 1e6,
  expiring: 1e5,
  imported: 100,
  movesEveryMs: 10_000,
};
const range = (length: number) => Array.from({ length }, (_, index) => index);

/** Two large groups, and then groups of ten. */
const groupOf = (index: number) =>
  index < 2 * size.largeGroup
    ? `large-${Math.floor(index / size.largeGroup)}`
    : `small-${Math.floor(index / (index < size.units ? 10 : 100))}`;

/** Returns the recordings that are to be exported. */
async function fill(site: Site) {
  const { db, users, groups, recordings } = site.store;
  const credentials = await makeCredentials(site.installation, 'unit', password, 16);
  const add = (id: string, role, memberOf: string[]) => {
    users.add({ id, name: id, role, profile: null }, credentials);
    for (const group of memberOf) {
      if (!groups.find(group)) site.admin.saveGroup(operator, 'add', { id: group, name: group });
      groups.addMember(group, id);
    }
  };
  db.transaction(() => {
    for (const index of range(size.users)) add(`unit-${index}`, 'field-user', [groupOf(index)]);
    for (const index of range(size.streams)) add(`camera-${index}`, 'camera', [`filmed-${index % 4}`]);
    for (const index of range(size.maps)) add(`desk-${index}`, 'dispatcher', [`large-${index % 2}`]);
    site.admin.saveGroup(operator, 'add', { id: 'old', name: 'old', rules: { retentionDays: null } });
    for (const index of range(size.expiring)) {
      const id = randomUUID();
      recordings.add(id, subjectOf('Old', 'old'), index * 60_000);
      recordings.setProgress(id, index * 60_000 + 50_000, 'complete');
    }
    db.run('UPDATE recordings SET stored_at = end_at, checked_at = ?', Date.now());
    db.run(
      `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?1)
       INSERT INTO audit SELECT ?2 + i, i, 'unit-' || (i % 2000), 'radio', 'transmit', 'old', 'done', 'routine', '' FROM n`,
      size.entries,
      site.store.audit.head.seq,
    );
  });
  for (const index of range(4))
    site.setRules({ recording: 'always', maxTransmitters: 4, timeLimitSeconds: null }, `filmed-${index}`);
  const ids: string[] = [];
  for (const index of range(size.exported))
    ids.push(await record(site.server.service.archive, subjectOf('Alice'), { seconds: 2, start: noon + index * 2000 }));
  return ids;
}

function startCrowd(scope: Scope, niceness: number) {
  const execArgv = ['--experimental-transform-types', '--no-warnings'];
  const child = fork(join(import.meta.dirname, 'crowd.ts'), [String(niceness)], {
    execArgv,
    serialization: 'advanced',
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  scope.defer(() => child.kill('SIGKILL'));
  return remote<Crowd>(
    connect(
      { post: (message) => child.send(message as never), on: (hear) => child.on('message', hear) },
      async () => {},
    ).call,
  );
}

async function metric(site: Site, name: string) {
  const headers = { authorization: `Bearer ${metricsToken(site.installation)}` };
  const page = await new Promise<string>((resolve, reject) =>
    get(`${site.server.apiUrl}/metrics`, { ca: site.installation.tls.cert, headers }, (reply) =>
      resolve(text(reply)),
    ).on('error', reject),
  );
  return Number(new RegExp(`^${name} (.*)`, 'm').exec(page)![1]);
}

async function grantMs(sender: McVideoClient) {
  const asked = performance.now();
  const transmission = await sender.transmit(sender.affiliations[0]);
  await transmission.granted();
  const waited = performance.now() - asked;
  transmission.end();
  return waited;
}

/** From the unit's button to a dispatcher's directory, in a group of 500. */
async function emergencyMs(unit: McVideoClient, desk: McVideoClient) {
  const open = () => desk.directory.groups[0].emergencies.find(({ user }) => user === unit.identity.user);
  const raised = performance.now();
  const answered = unit.raise('large-0', 'emergency');
  while (!open()) await elapse(1);
  const waited = performance.now() - raised;
  const { id } = open()!;
  await answered;
  await desk.api.call('acknowledgeEmergency', { id });
  await desk.api.call('cancelEmergency', { id });
  return waited;
}

test('load: the live path, while everything slow goes on', async () => {
  test.setTimeout(30 * 60_000);
  const scope = new Scope();
  const began = performance.now();
  const stage = (name: string) => console.log(`${((performance.now() - began) / 1000).toFixed(0)} s: ${name}`);
  try {
    const site = await Site.start(scope, { logLevel: 'info' });
    const toExport = await fill(site);
    const server = await site.serveApart();
    stage('serving');
    const empty = mebibytes([server]);
    const [crowd, cameras, offices] = [15, 5, 15].map((niceness) => startCrowd(scope, niceness));
    const account = { server: site.address as never, fingerprint: site.installation.fingerprint, password };
    // The first unit raises the emergencies, and the first of each of ten small groups asks to transmit.
    const timed = [0, ...range(10).map((index) => 2 * size.largeGroup + index * 10)];
    const [caller, ...senders] = await Promise.all(
      timed.map((index) => site.client(`unit-${index}`, { receive: false, briefDirectory: true })),
    );
    const units = range(size.units)
      .filter((index) => !timed.includes(index))
      .map((index) => `unit-${index}`);
    await crowd.signIn(units, account);
    await elapse(5000);
    const kibEach = ((mebibytes([server]) - empty) * 1024) / size.units;
    stage('units connected');

    const maps = range(size.maps).map((index) => `desk-${index}`);
    await offices.signIn([...maps, 'eve'], account, false);
    const desk = await site.client('desk-0', { device: 'Second console', receive: false });
    const [ada, eve, tess] = await Promise.all(
      ['ada', 'eve', 'tess'].map((user) => site.client(user, { device: 'Office' })),
    );
    await cameras.signIn(
      range(size.streams).map((index) => `camera-${index}`),
      account,
    );
    await cameras.transmit();
    for (const sender of senders) await grantMs(sender);
    const { groups } = await ada.api.call('getSummary', {});
    const old = groups.find(({ id }) => id === 'old')!;
    await ada.api.call('changeGroup', { ...old, rules: { ...old.rules, retentionDays: 1 } });
    // Retention runs every ten minutes, and whenever its process starts.
    process.kill(partOf(server, 'jobs'), 'SIGKILL');
    await expect
      .poll(() => eve.api.call('getEvidenceKey', {}).then(Boolean, () => false), { timeout: 30_000 })
      .toBe(true);

    await metric(site, 'vantage_event_loop_delay_seconds');
    let busy = true;
    const repeat = async (pauseMs: number, work: (turn: number) => Promise<number>) => {
      const values: number[] = [];
      for (let turn = 0; busy; turn++) values.push(await work(turn).finally(() => elapse(pauseMs)));
      return values;
    };
    const probes = Promise.all([
      repeat(100, (turn) => grantMs(senders[turn % senders.length])),
      repeat(2000, () => emergencyMs(caller, desk)),
      repeat(1000, () => metric(site, 'vantage_event_loop_delay_seconds')),
      offices.keepMapsOpen(maps),
      crowd.move(units.slice(0, 2 * size.largeGroup), size.movesEveryMs),
    ]);
    const csv = [
      'id,name,role,groups',
      ...range(size.imported).map((index) => `new-${index},New ${index},field-user,large-${index % 2}`),
    ];
    const untilExpired = async () => {
      while ((await eve.api.call('searchRecordings', { group: 'old' })).recordings.length > 0) await elapse(3000);
    };
    await Promise.all([
      ada.api
        .call('importCsv', { kind: 'users', base64: Buffer.from(csv.join('\n')).toString('base64'), apply: true })
        .then(({ applied }) => expect(applied).toBe(true)),
      offices.export('eve', toExport).then(() => stage('exported')),
      eve.api.call('listAudit', { text: 'in no entry' }).then(() => stage('searched')),
      tess.api.call('startRun', { scenario: 'first-shift', trainees: ['tess'] }),
      untilExpired().then(() => stage('expired')),
    ]).finally(() => (busy = false));
    await Promise.all([crowd.rest(), offices.rest()]);
    const [grants, emergencies, stalls, places] = await probes;

    const filmed = (await eve.api.call('searchRecordings', { unit: 'camera-' })).recordings;
    const details = await Promise.all(filmed.map(({ id }) => eve.api.call('getRecording', { id })));
    const gaps = details.flatMap((each) => each.gaps).length + filmed.length - size.streams;
    const dropped = await cameras.drops();
    const away = async () => (await crowd.away()) + (await cameras.away()) + (await offices.away());

    process.kill(server, 'SIGKILL');
    await expect.poll(away, { timeout: 60_000 }).toBe(units.length + size.streams + size.maps + 1);
    const restarted = performance.now();
    const again = new Program(scope, 'vantage-server', ['serve', '--data', site.installation.folder]);
    await again.printed(/"ready"/);
    again.process.stdout!.removeAllListeners('data').resume();
    while ((await away()) > 0 && performance.now() - restarted < 90_000) await elapse(250);

    const figures = {
      'longest stall of the controller, ms': [Math.max(...stalls) * 1000, 100],
      'grant, 99th percentile, ms': [percentile(grants, 0.99), 20],
      'emergency, 99th percentile, ms': [percentile(emergencies, 0.99), 100],
      'calls dropped': [dropped, 1],
      'gaps in recordings': [gaps, 1],
      'memory for each idle unit, KiB': [kibEach, 60],
      'all back after a restart, s': [(performance.now() - restarted) / 1000, 20],
    };
    console.log(`${machine}. ${grants.length} grants, median ${percentile(grants, 0.5).toFixed(1)} ms.`);
    console.log(
      `${emergencies.length} emergencies, median ${percentile(emergencies, 0.5).toFixed(1)} ms. ${places} places sent to maps. Still away: ${await away()}.`,
    );
    for (const [name, [value, limit]] of Object.entries(figures)) {
      console.log(`${name}: ${value.toFixed(1)} (target: under ${limit})`);
      expect.soft(value, name).toBeLessThan(limit);
    }
  } finally {
    await scope.close();
  }
});
