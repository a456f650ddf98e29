import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseServer } from '../../shared/client/core/pinned-tls.ts';
import { demoDomain, type DemoServer } from '../../shared/contract/demo.ts';
import type { User } from '../../shared/contract/directory.ts';
import type { GroupRules } from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { describeAction, ScenarioUnit, type Scenario } from '../../shared/contract/scenario.ts';
import type { Report } from '../../shared/footage/footage.ts';
import { defaultProfile } from '../../shared/rules/profiles.ts';
import { ScenarioClock } from '../../shared/time/scenario-clock.ts';
import { createInstallation, isInstalled, openInstallation } from '../adapters/files/installation.ts';
import { operator } from '../audit/gate.ts';
import { createLog, startServer } from '../main.ts';
import { startDemoCameras } from '../simulator/demo-cameras.ts';
import { followDispatcher } from '../simulator/demo-off-network.ts';
import { equipWithRecorder } from '../simulator/on-board.ts';
import { openFootage } from '../simulator/open-footage.ts';
import { ScenarioUnits } from '../simulator/scenario-units.ts';
import { shippedPath } from '../training/library.ts';
import { readScenario } from '../training/scenario-file.ts';
import { ScenarioPlayer } from '../training/scenario-player.ts';
import { planUnits, rulesFor } from '../training/unit-accounts.ts';
import type { StoredServices } from '../wiring/stored-services.ts';

/** Staff belong to every group. */
const staff: User[] = [
  { id: 'dispatcher', name: 'Dana Whitlock', role: 'dispatcher' },
  { id: 'trainer', name: 'Tomas Reyes', role: 'trainer' },
  { id: 'evidence', name: 'Edith Mbeki', role: 'evidence-officer' },
  { id: 'admin', name: 'Arun Pillai', role: 'administrator' },
  { id: 'responder', name: 'Robin Hale', role: 'field-user' },
];

const recordingIn = (group: string): Partial<GroupRules> =>
  group === 'ambulance' ? { recording: 'always', retentionDays: 1 } : { recording: 'on-demand' };

/** The shipped scenario, with a unit for each of the user's own files. */
function demoScenario(videos: string[]): Scenario {
  const scenario = readScenario(readFileSync(shippedPath('demo')), 'demo.yaml');
  const own = videos.map((file, index) => {
    const name = basename(file)
      .replace(/\p{Cc}/gu, ' ')
      .slice(0, 80);
    return ScenarioUnit.parse({
      id: `own-${index + 1}`,
      name,
      role: 'camera',
      group: 'ambulance',
      device: 'Video file',
      footage: { file },
    });
  });
  const events = own.map(({ id }) => ({ at: 0, do: 'transmit', unit: id }) as const);
  return { ...scenario, units: [...own, ...scenario.units], events: [...events, ...scenario.events] };
}

/** Each account gets a password that is stored nowhere. */
async function furnish(
  { administration, store }: StoredServices,
  { groups }: Scenario,
): Promise<DemoServer['accounts']> {
  for (const group of groups.filter(({ id }) => !store.groups.find(id)))
    administration.saveGroup(operator, 'add', {
      id: group.id,
      name: group.name,
      rules: rulesFor(group, recordingIn(group.id)),
    });
  if (store.users.records().length === 0) {
    const dispatcher = defaultProfile('dispatcher');
    administration.saveProfile(operator, { ...dispatcher, rights: [...dispatcher.rights, 'watch-lists', 'train'] });
    // The demo's own emergency would otherwise keep someone who tries this role out of every exercise.
    const trainer = defaultProfile('trainer');
    administration.saveProfile(operator, { ...trainer, rights: [...trainer.rights, 'handle-emergency'] });
    const policy = store.policies.service;
    administration.savePolicy(operator, {
      ...policy,
      offNetwork: { ...policy.offNetwork, groups: groups.map(({ id }) => id) },
    });
  }
  for (const { id } of store.users.records()) if (/^own-\d+$/.test(id)) administration.removeUser(operator, id);
  // Each run tells the story from its start.
  store.db.run('DELETE FROM emergencies');
  const enrol = (user: User): Promise<string> =>
    store.users.find(user.id)
      ? administration.setPassword(operator, user.id)
      : administration.addUser(operator, { ...user, groups: groups.map(({ id }) => id) });
  return Promise.all(staff.map(async (user) => ({ user: user.id, password: await enrol(user), role: user.role })));
}

/** A server on free loopback ports, on which a scenario is played as if it were live work. */
export async function startDemo(
  folder: string,
  videos: string[],
  report: Report,
): Promise<{ ready: DemoServer; close(): Promise<void> }> {
  const scenario = demoScenario(videos);
  // A bad file is refused before anything is made.
  for (const file of videos) await openFootage({ file }, {}, report);

  const installation = isInstalled(folder)
    ? openInstallation(folder)
    : await createInstallation(folder, { domain: demoDomain, apiPort: 0, sipTlsPort: 0, sipTcpPort: 0 });
  if (installation.config.domain !== demoDomain) {
    throw new Refusal('conflict', `${folder} holds a real installation. Give the demo a folder of its own.`);
  }
  const server = await startServer(installation, createLog(installation, join(folder, 'server.log')));
  const { service, apiUrl, sipTcp = '' } = server;
  const accounts = await furnish(service, scenario);
  const plans = await planUnits(
    service,
    scenario,
    (id) => id,
    (file) => file,
  );
  const { fingerprint } = installation;
  const units = await ScenarioUnits.start(plans, {
    server: parseServer(apiUrl),
    fingerprint,
    files: service.archive.files,
    report,
  });
  const simulatedUnits = units.byId;
  for (const { id, device } of scenario.units) {
    const { unit } = simulatedUnits.get(id) ?? {};
    if (unit) equipWithRecorder(unit, join(folder, 'units', id), device);
  }

  const clients = [...simulatedUnits.values()].map(({ unit }) => unit.client);
  const stopFollowing = followDispatcher(service, clients, join(folder, 'units'), report);

  const clock = new ScenarioClock();
  const player = new ScenarioPlayer(scenario, scenario.seed, units, clock).on('fault', report);
  player.on('cue', (cue) => {
    if (cue.do === 'message') service.presence.notify('dispatcher', describeAction(cue, scenario));
  });
  const first = scenario.events
    .filter(({ at, do: action }) => at === 0 && action === 'transmit')
    .flatMap(({ unit = '' }) => simulatedUnits.get(unit)?.unit ?? []);
  const onAir = Promise.all(first.map((unit) => Promise.race([once(unit, 'status'), once(unit, 'stopped')])));
  clock.set({ running: true });
  player.begin();
  await onAir;

  const { close: closeCameras, ...cameras } = await startDemoCameras(report);
  return {
    ready: { apiUrl, sipTcp, domain: demoDomain, fingerprint, accounts, cameras },
    async close() {
      stopFollowing();
      await player.close();
      closeCameras();
      await server.close();
    },
  };
}
