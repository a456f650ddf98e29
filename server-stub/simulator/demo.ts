import { once } from 'node:events';
import { basename, join } from 'node:path';
import { McVideoClient } from '../../shared/client/client.ts';
import { parseServer } from '../../shared/client/pinned-tls.ts';
import { demoDomain, type DemoServer } from '../../shared/contract/demo.ts';
import type { User } from '../../shared/contract/directory.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { createLog, startServer, type RunningServer } from '../server.ts';
import { operator } from '../service/gate.ts';
import { createInstallation, isInstalled, openInstallation } from '../store/installation.ts';
import { defaultProfile } from '../../shared/rules/profiles.ts';
import { inTown } from '../../shared/rules/town.ts';
import { Rig } from '../../shared/unit/rig.ts';
import { startDemoCameras } from './demo-cameras.ts';
import { Robot } from './robot.ts';
import { demoGroups, demoStaff, demoUnits, type DemoUnit } from './demo-cast.ts';
import type { Footage, Report } from '../../shared/footage/footage.ts';
import { openFootage } from './footage/open.ts';
import { equipWithRecorder } from './on-board.ts';
import { deviceNamed, Unit, unitCapabilities } from '../../shared/unit/unit.ts';

const driveMetresPerSecond = 8;

interface Filmed {
  cast: DemoUnit;
  footage: Footage;
  robot?: Robot;
}

async function film(cast: DemoUnit, report: Report): Promise<Filmed> {
  const { source, place = { east: 0, north: 0 } } = cast;
  if (!('robot' in source)) return { cast, footage: await openFootage(source, cast.format ?? {}, report) };
  const robot = new Robot(source.robot, inTown(place.east, place.north), 45);
  return { cast, robot, footage: await robot.view({ width: 640, height: 360, fps: 15 }, report) };
}

function reportPlace({ client }: Unit, { east, north, to = east }: Required<DemoUnit>['place']): void {
  const began = performance.now();
  const report = (): void => {
    const driven = (((performance.now() - began) / 1000) * driveMetresPerSecond) % (2 * (to - east) || 1);
    const along = to === east ? east : to - Math.abs(to - east - driven);
    // The next one makes up for it.
    client.reportLocation(inTown(along, north)).catch(() => undefined);
  };
  setInterval(report, to === east ? 30_000 : 1100);
  report();
}

function ownFootageUnit(file: string, index: number): DemoUnit {
  const name = basename(file)
    .replace(/\p{Cc}/gu, ' ')
    .slice(0, 80);
  return {
    id: `own-${index + 1}`,
    name,
    role: 'camera',
    group: 'ambulance',
    device: 'Video file',
    source: { file },
    startsAt: 0,
  };
}

/** Creates the account if it is new. Either way it gets a password that is stored nowhere. */
async function enrol({ service }: RunningServer, { id, name, role }: User, groups: string[]): Promise<string> {
  const { administration, store } = service;
  return store.users.find(id)
    ? administration.setPassword(operator, id)
    : administration.addUser(operator, { id, name, role, groups });
}

async function signInUnit(server: RunningServer, { cast, footage, robot }: Filmed): Promise<Unit> {
  const { store } = server.service;
  const { id, place, tags = [], source } = cast;
  const isNew = !store.users.find(id);
  const client = await McVideoClient.signIn({
    server: parseServer(server.apiUrl),
    fingerprint: server.service.installation.fingerprint,
    user: cast.id,
    password: await enrol(server, cast, [cast.group]),
    device: deviceNamed(cast.id, cast.device),
    capabilities: unitCapabilities(footage),
  });
  await client.affiliate(client.directory.groups.map(({ id }) => id));
  const unit = new Unit(client, cast.group, footage);
  const { heading, fov = 60 } = place ?? {};
  const placement = place && heading !== undefined ? { ...inTown(place.east, place.north), heading, fov } : null;
  if (isNew) store.units.save(id, { ...store.units.record(id), tags, placement });
  if (robot) await robot.board(unit);
  else new Rig(unit, 'scene' in source && source.scene === 'stereo' ? ['stereo'] : []);
  if (place && !placement && !robot) reportPlace(unit, place);
  equipWithRecorder(unit, join(server.service.installation.folder, 'units', cast.id), cast.device);
  return unit;
}

function schedule(unit: Unit, { name, startsAt, spell, alerts = [] }: DemoUnit, report: Report): void {
  for (const { at, kind } of alerts) {
    const raise = (): Promise<void> => unit.client.raise(unit.group, kind).then(() => unit.start());
    setTimeout(() => raise().catch((error: unknown) => report(`${name}: ${messageOf(error)}`)), at * 1000);
  }
  const transmit = (): void => {
    unit.start();
    if (!spell) return;
    setTimeout(() => unit.stop(), spell.on * 1000);
    setTimeout(transmit, (spell.on + spell.off) * 1000);
  };
  if (startsAt !== undefined) setTimeout(transmit, startsAt * 1000);
}

/** A server on free loopback ports with simulated units, which reach it over its real interfaces like any client. */
export async function startDemo(
  folder: string,
  videos: string[],
  report: Report,
): Promise<{ ready: DemoServer; close(): Promise<void> }> {
  // The user's own files come first, so that a bad one is refused before anything slow happens.
  const own = videos.map(ownFootageUnit);
  const filmed: Filmed[] = [];
  for (const cast of [...own, ...demoUnits]) filmed.push(await film(cast, report));

  const installation = isInstalled(folder)
    ? openInstallation(folder)
    : await createInstallation(folder, { domain: demoDomain, apiPort: 0, sipTlsPort: 0, sipTcpPort: 0 });
  if (installation.config.domain !== demoDomain) {
    throw new Refusal('conflict', `${folder} holds a real installation. Give the demo a folder of its own.`);
  }
  const server = await startServer(installation, createLog(installation, join(folder, 'server.log')));
  const { administration, store } = server.service;
  if (store.users.records().length === 0) {
    const dispatcher = defaultProfile('dispatcher');
    administration.saveProfile(operator, { ...dispatcher, rights: [...dispatcher.rights, 'watch-lists'] });
  }
  for (const group of demoGroups) if (!store.groups.find(group.id)) administration.saveGroup(operator, 'add', group);
  for (const { id } of store.users.records()) if (/^own-\d+$/.test(id)) administration.removeUser(operator, id);
  // Each run tells the story from its start.
  store.db.run('DELETE FROM emergencies');

  const everyGroup = demoGroups.map(({ id }) => id);
  const accounts = await Promise.all(
    demoStaff.map(async (user) => ({
      user: user.id,
      password: await enrol(server, user, everyGroup),
      role: user.role,
    })),
  );
  const units = await Promise.all(
    filmed.map(async (each) => ({ cast: each.cast, unit: await signInUnit(server, each) })),
  );
  await Promise.all(
    units.map(({ cast, unit }) => {
      schedule(unit, cast, report);
      return cast.startsAt === 0 && Promise.race([once(unit, 'status'), once(unit, 'stopped')]);
    }),
  );

  const { close: closeCameras, ...cameras } = await startDemoCameras(report);
  const { apiUrl, sipTcp = '' } = server;
  return {
    ready: { apiUrl, sipTcp, domain: demoDomain, fingerprint: installation.fingerprint, accounts, cameras },
    async close() {
      for (const { unit } of units) unit.client.close();
      closeCameras();
      await server.close();
    },
  };
}
