import { deviceNamed } from '../../shared/client/unit/unit.ts';
import { GroupRules } from '../../shared/contract/policy.ts';
import type { Scenario, ScenarioGroup, ScenarioUnit } from '../../shared/contract/scenario.ts';
import { widestView } from '../../shared/rules/town.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Installation } from '../adapters/files/installation.ts';
import { makeCredentials } from '../identity/credentials.ts';
import type { Sessions } from '../identity/sessions.ts';
import type { UnitPlan } from './simulated-units.ts';

export interface AccountParts {
  installation: Installation;
  store: Store;
  sessions: Sessions;
}

export function rulesFor({ maxTransmitters, timeLimit }: ScenarioGroup, more: Partial<GroupRules>): GroupRules {
  return GroupRules.parse({ maxTransmitters, timeLimitSeconds: timeLimit, ...more });
}

/** Makes a unit's account if it is new. Nobody knows its password. */
async function enrol(
  { store, installation }: AccountParts,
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

/** Gives each of a scenario's units an account and a token. `idOf` gives the ID that a unit or a group has on the server. */
export async function planUnits(
  parts: AccountParts,
  { units }: Scenario,
  idOf: (id: string) => string,
  pathOf: (file: string) => string,
): Promise<UnitPlan[]> {
  const plans: UnitPlan[] = [];
  for (const unit of units) {
    const user = idOf(unit.id);
    const group = idOf(unit.group);
    await enrol(parts, user, group, unit);
    const token = parts.sessions.issue(user, deviceNamed(user, unit.device));
    plans.push({ unit, user, group, token, path: unit.footage.file && pathOf(unit.footage.file) });
  }
  return plans;
}
