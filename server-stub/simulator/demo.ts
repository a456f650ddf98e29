import { once } from 'node:events';
import { basename, join } from 'node:path';
import { McVideoClient } from '../../shared/client/client.ts';
import { parseServer } from '../../shared/client/pinned-tls.ts';
import type { DemoServer } from '../../shared/contract/demo.ts';
import type { User } from '../../shared/contract/directory.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { createLog, startServer, type RunningServer } from '../server.ts';
import { operator } from '../service/gate.ts';
import { createInstallation, isInstalled, openInstallation } from '../store/installation.ts';
import { demoGroups, demoStaff, demoUnits, type DemoUnit } from './demo-cast.ts';
import type { Footage, Report } from '../../shared/footage/footage.ts';
import { openFootage } from './footage/open.ts';
import { equipWithRecorder } from './on-board.ts';
import { deviceNamed, Unit, unitCapabilities } from '../../shared/unit/unit.ts';

/** Passwords are made afresh in the demo, which must never happen to real accounts. */
const demoDomain = 'demo.vantage.local';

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

async function signInUnit(server: RunningServer, cast: DemoUnit, footage: Footage): Promise<Unit> {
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
  equipWithRecorder(unit, join(server.service.installation.folder, 'units', cast.id), cast.device);
  return unit;
}

function schedule(unit: Unit, { name, startsAt, spell, alerts = [] }: DemoUnit, report: Report): void {
  for (const { at, kind, location } of alerts) {
    const raise = (): Promise<void> => unit.client.raise(unit.group, kind, location).then(() => unit.start());
    setTimeout(() => raise().catch((error: unknown) => report(`${name}: ${messageOf(error)}`)), at * 1000);
  }
  const transmit = (): void => {
    unit.start();
    if (!spell) return;
    setTimeout(() => unit.stop(), spell.on * 1000);
    setTimeout(transmit, (spell.on + spell.off) * 1000);
  };
  setTimeout(transmit, startsAt * 1000);
}

/** A server on free loopback ports with simulated units, which reach it over its real interfaces like any client. */
export async function startDemo(
  folder: string,
  videos: string[],
  report: Report,
): Promise<{ ready: DemoServer; close(): Promise<void> }> {
  // The user's own files come first, so that a bad one is refused before anything slow happens.
  const own = videos.map(ownFootageUnit);
  const filmed: [DemoUnit, Footage][] = [];
  for (const cast of [...own, ...demoUnits])
    filmed.push([cast, await openFootage(cast.source, cast.format ?? {}, report)]);

  const installation = isInstalled(folder)
    ? openInstallation(folder)
    : await createInstallation(folder, { domain: demoDomain, apiPort: 0, sipTlsPort: 0, sipTcpPort: 0 });
  if (installation.config.domain !== demoDomain) {
    throw new Refusal('conflict', `${folder} holds a real installation. Give the demo a folder of its own.`);
  }
  const server = await startServer(installation, createLog(installation, join(folder, 'server.log')));
  const { administration, store } = server.service;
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
    filmed.map(async ([cast, footage]) => ({ cast, unit: await signInUnit(server, cast, footage) })),
  );
  await Promise.all(
    units.map(({ cast, unit }) => {
      schedule(unit, cast, report);
      return cast.startsAt === 0 && Promise.race([once(unit, 'status'), once(unit, 'stopped')]);
    }),
  );

  const { apiUrl, sipTcp = '' } = server;
  return {
    ready: { apiUrl, sipTcp, domain: demoDomain, fingerprint: installation.fingerprint, accounts },
    async close() {
      for (const { unit } of units) unit.client.close();
      await server.close();
    },
  };
}
