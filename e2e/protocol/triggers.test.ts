import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import { RemoteControl } from '../../shared/client/unit/remote-control.ts';
import type { Cause } from '../../shared/contract/triggers.ts';
import { inTown, town } from '../../shared/rules/town.ts';
import { gatewayOf, onvifCamera } from '../support/cameras.ts';
import { ffmpeg } from '../support/programs.ts';
import { leftFor, noticesAt, test } from '../support/protocol.ts';
import type { Site } from '../support/site.ts';

const small = { width: 640, height: 360, fps: 10 };

async function set(client: McVideoClient, unit: string, name: string, cause: Cause, more = {}) {
  const trigger = { id: crypto.randomUUID(), name, unit, cause, to: ['bob'], seconds: 60, enabled: true, ...more };
  await client.api.call('saveTrigger', trigger);
  return trigger;
}

/** Takes whatever is sent unasked, and counts its video packets. */
async function recipient(site: Site, user = 'bob') {
  const client = await site.client(user);
  const got = { client, packets: 0, notices: noticesAt(client) };
  client.on('ring', (ring) => ring.automatic && ring.answer().catch(() => {}));
  client.on('offer', (offer) => offer.on('rtp', (kind) => kind === 'video' && got.packets++));
  return got;
}

const fired = (site: Site) =>
  site.store.audit
    .search({ text: 'trigger-fired' }, 20)
    .map(({ detail }) => detail.split(' ')[0])
    .reverse();

test('R-5.1.3.3.2-002 motion in a zone sends the picture to the chosen users, and motion outside it does not', async ({
  scope,
  site,
}) => {
  const file = join(scope.folder(), 'left.mp4');
  const box =
    "color=gray:s=320x240:r=10:d=4[ground];color=white:s=40x60[box];[ground][box]overlay=x=10:y='mod(t*120,180)':shortest=1";
  ffmpeg('-filter_complex', box, file);
  const { draft } = await onvifCamera(scope, { footage: await openFootage({ file }, {}, () => {}), gimbal: undefined });
  const [dana, bob, alice] = await Promise.all([site.client('dana'), recipient(site), recipient(site, 'alice')]);
  const { user } = await gatewayOf(scope, dana).add(draft, 'analytics');
  const columns = (...wanted: number[]) =>
    Array.from({ length: 48 }, (_, cell) => cell).filter((cell) => wanted.includes(cell % 8));
  await set(
    dana,
    user,
    'Right',
    { kind: 'motion', cells: columns(3, 4, 5, 6, 7), sensitivity: 'high' },
    { to: ['alice'] },
  );
  const { id } = await set(dana, user, 'Left', { kind: 'motion', cells: columns(0, 1), sensitivity: 'medium' });
  await expect.poll(() => bob.packets).toBeGreaterThan(20);
  expect([fired(site), bob.notices, alice.packets]).toEqual([['Left'], ['Left: motion at Dome.'], 0]);
  await dana.api.call('removeTrigger', { id });
  expect(await leftFor(bob.client)).toEqual([]);
});

test('R-5.1.3.3.2-002 a listed plate or face in ONVIF events fires; lists need their right, are audited, and reach no log', async ({
  scope,
  site,
}) => {
  const { camera, draft, heard } = await onvifCamera(scope);
  const [dana, bob] = await Promise.all([site.client('dana'), recipient(site)]);
  const { user } = await gatewayOf(scope, dana).add(draft);
  const [plates, faces] = [crypto.randomUUID(), crypto.randomUUID()];
  await expect(set(dana, user, 'Car', { kind: 'plate', list: plates })).rejects.toThrow(
    'may not use lists of plates and faces',
  );
  site.setProfile('dispatcher', { rights: [...dana.directory.account.rights, 'watch-lists'] as never });
  await dana.api.call('saveWatchList', { id: plates, name: 'Stolen', kind: 'plate', entries: ['vx21-ktd'] });
  await dana.api.call('saveWatchList', { id: faces, name: 'Missing', kind: 'face', entries: ['Zoë Quill'] });
  await expect(set(dana, user, 'Mixed', { kind: 'face', list: plates })).rejects.toThrow('no such list');
  const notices = noticesAt(dana);
  await set(dana, user, 'Car', { kind: 'plate', list: plates }, { to: ['bob', 'dana'] });
  await set(dana, user, 'Person', { kind: 'face', list: faces });
  await expect.poll(() => heard).toContain('events PullMessages');

  for (const [kind, value] of [
    ['plate', 'LM68 RPA'],
    ['face', 'VX21 KTD'],
    ['plate', 'VX21 KTD'],
    ['face', 'ZOË QUILL'],
  ] as const)
    camera.recognise({ kind, value });
  await expect.poll(() => bob.notices).toEqual(['Car: number plate at Dome.', 'Person: face at Dome.']);
  await expect.poll(() => notices).toEqual(['Car: number plate VX21 KTD at Dome.']);
  await expect.poll(() => bob.packets).toBeGreaterThan(0);
  await expect(dana.api.call('removeWatchList', { id: plates })).rejects.toThrow('The trigger "Car" uses this list');
  await dana.api.call('listWatchLists', {});
  const audit = JSON.stringify(site.store.audit.search({ user: 'dana', outcome: 'done' }, 50));
  expect(audit).toMatch(/read-watch-lists.*trigger-fired.*Stolen: 1 added, 0 removed/);
  expect(audit + readFileSync(site.logFile, 'utf8')).not.toMatch(/vx21|lm68|quill/i);

  site.setProfile('dispatcher', { without: ['watch-lists'] });
  expect(await leftFor(bob.client)).toEqual([]);
  expect((await dana.api.call('listTriggers', {})).triggers[0].problem).toContain('Dana may not use lists');
});

test('R-5.1.3.3.2-002 a place fires as it is crossed, a speed as it is passed and a time when it comes, for as long as was set', async ({
  site,
}) => {
  const [dana, bob, unit] = await Promise.all([
    site.client('dana'),
    recipient(site),
    site.unit('alice', { scene: 'street' }, small),
  ]);
  const { client } = unit;
  await client.reportLocation(inTown(0, 0));
  await set(
    dana,
    'alice',
    'Arrives',
    { kind: 'location', centre: town.origin, metres: 100, crossing: 'enters' },
    { seconds: 2 },
  );
  for (const east of [10, 200, 98]) await client.reportLocation(inTown(east, 0));
  expect(fired(site)).toEqual([]);
  await client.reportLocation(inTown(50, 0));
  await expect.poll(() => bob.packets).toBeGreaterThan(0);
  await expect.poll(() => leftFor(bob.client), { interval: 200 }).toEqual([]);

  const rig = new RemoteControl(unit);
  rig.measure({ speedKmh: 0 });
  await client.reportLocation(inTown(50, 0));
  await set(dana, 'alice', 'Fast', { kind: 'speed', aboveKmh: 100 });
  for (const speedKmh of [99, 101, 130]) rig.measure({ speedKmh });
  await expect.poll(() => fired(site)).toEqual(['Arrives', 'Fast']);

  const soon = Date.now() + 600_000;
  await set(dana, 'alice', 'Round', {
    kind: 'time',
    at: new Date(soon).toISOString().slice(11, 16),
    timeZone: 'UTC',
    days: [0, 1, 2, 3, 4, 5, 6],
  });
  for (const now of [soon - 60_000, soon, soon + 1000]) site.server.service.triggers.tick(now);
  await expect.poll(() => fired(site)).toEqual(['Arrives', 'Fast', 'Round']);
  await expect.poll(() => bob.client.offers.size).toBe(2);
  await rig.close();
});

test('a trigger is refused for a recipient or a unit out of reach, and says why it reached nobody', async ({
  site,
}) => {
  const [dana, { client }] = await Promise.all([site.client('dana'), site.unit('alice', { scene: 'street' }, small)]);
  const fast: Cause = { kind: 'speed', aboveKmh: 50 };
  await expect(set(dana, 'alice', 'Fast', fast, { to: ['fred'] })).rejects.toThrow(
    'Fred is not authorised to watch Alice.',
  );
  await expect(set(dana, 'ada', 'Fast', fast)).rejects.toThrow('There is no user "ada"');
  await expect(set(dana, 'alice', 'Moves', { kind: 'motion', cells: [0], sensitivity: 'low' })).rejects.toThrow(
    'Alice has no sensor',
  );
  await set(dana, 'alice', 'Fast', fast);
  // It reports only where it is, as a phone does.
  let east = 0;
  const problem = async () => (
    await client.reportLocation(inTown((east += 200), 0)),
    (await dana.api.call('listTriggers', {})).triggers[0].problem
  );
  await expect.poll(problem, { interval: 200 }).toBe('Bob is offline.');
});
