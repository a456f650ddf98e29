import { deviceNamed } from '../../shared/client/unit/unit.ts';
import { GroupRules } from '../../shared/contract/policy.ts';
import type { Scenario, ScenarioGroup } from '../../shared/contract/scenario.ts';
import { widestView } from '../../shared/rules/town.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Installation } from '../adapters/files/installation.ts';
import { makeCredentials } from '../identity/credentials.ts';
import type { Sessions } from '../identity/sessions.ts';
import type { UnitPlan } from './simulated-units.ts';

export function rulesFor({ maxTransmitters, timeLimit }: ScenarioGroup, more: Partial<GroupRules>): GroupRules {
  return GroupRules.parse({ maxTransmitters, timeLimitSeconds: timeLimit, ...more });
}

/** Makes the accounts of a scenario's units, if they are new. Nobody knows their passwords. `idOf` gives the ID that a unit or a group has on the server. */
export async function enrolUnits(
  { store, installation }: { store: Store; installation: Installation },
  { units }: Scenario,
  idOf: (id: string) => string,
): Promise<void> {
  for (const { id, group, name, role, tags, place, heading } of units) {
    const user = idOf(id);
    const credentials = await makeCredentials(installation, user);
    const placement = place && heading !== undefined ? { ...place, heading, fov: widestView } : null;
    if (store.users.find(user)) continue;
    store.db.transaction(() => {
      store.users.add({ id: user, name, role, profile: null }, credentials);
      store.groups.addMember(idOf(group), user);
      store.units.save(user, { ...store.units.record(user), tags, placement });
    });
  }
}

/** Gives each of a scenario's units a token. */
export function planUnits(
  sessions: Sessions,
  { units }: Scenario,
  idOf: (id: string) => string,
  pathOf: (file: string) => string,
): UnitPlan[] {
  return units.map((unit) => {
    const user = idOf(unit.id);
    const token = sessions.issue(user, deviceNamed(user, unit.device));
    return { unit, user, group: idOf(unit.group), token, path: unit.footage.file && pathOf(unit.footage.file) };
  });
}
