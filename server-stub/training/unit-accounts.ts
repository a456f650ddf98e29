import { ApiClient } from '../../shared/client/core/api-client.ts';
import { GroupRules } from '../../shared/contract/policy.ts';
import type { Scenario, ScenarioGroup, ScenarioUnit } from '../../shared/contract/scenario.ts';
import { deviceNamed } from '../../shared/client/unit/unit.ts';
import { makeCredentials } from '../identity/credentials.ts';
import type { Service } from '../service.ts';
import { widestView } from '../simulator/ptz/gimbal.ts';
import { Performer, type Props } from '../simulator/simulated-unit.ts';

export function rulesFor({ maxTransmitters, timeLimit }: ScenarioGroup, more: Partial<GroupRules>): GroupRules {
  return GroupRules.parse({ maxTransmitters, timeLimitSeconds: timeLimit, ...more });
}

/** Makes a unit's account if it is new. Nobody knows its password. */
async function enrol(
  { store, installation }: Service,
  user: string,
  group: string,
  { name, role, tags, place, heading }: ScenarioUnit,
): Promise<void> {
  const credentials = await makeCredentials(installation, user);
  const placement = place && heading !== undefined ? { ...place, heading, fov: widestView } : null;
  if (store.users.find(user)) return;
  store.db.transaction(() => {
    store.users.add({ id: user, name, role, profile: null }, credentials);
    store.groups.addMember(group, user);
    store.units.save(user, { ...store.units.record(user), tags, placement });
  });
}

/** Signs a scenario's units in, over the server's real interfaces. `idOf` gives the ID that a unit or a group has there. */
export async function cast(
  service: Service,
  { units }: Scenario,
  props: Props[],
  idOf: (id: string) => string,
): Promise<Map<string, Performer>> {
  const performers = new Map<string, Performer>();
  try {
    for (const [index, part] of units.entries()) {
      const [user, group] = [idOf(part.id), idOf(part.group)];
      await enrol(service, user, group, part);
      const api = new ApiClient(
        service.ownAddress,
        service.installation.fingerprint,
        service.sessions.issue(user, deviceNamed(user, part.device)),
      );
      performers.set(part.id, await Performer.enter(part, props[index] as Props, api, { user, group }));
    }
    return performers;
  } catch (error) {
    await Promise.all([...performers.values()].map((performer) => performer.close()));
    throw error;
  }
}
