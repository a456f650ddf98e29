import { isDeepStrictEqual } from 'node:util';
import { Scenario, ScenarioUnit } from '../../shared/contract/scenario.ts';
import type { Actor } from '../audit/gate.ts';
import type { Locating } from '../audit/locating.ts';

// A unit that is made of recordings follows the route that a real person took.

const isReal = ({ footage, route }: ScenarioUnit): boolean => Boolean(footage?.recordings) && route.length > 0;

/** Real routes are left out for someone who may not locate people, and are logged for someone who may. */
export function shownTo(actor: Actor, scenario: Scenario, locating: Locating): Scenario {
  const people = scenario.units.filter(isReal).map(({ id }) => id);
  if (people.length === 0) return scenario;
  if (locating.isAllowed(actor)) {
    locating.record(actor, people, `in the scenario "${scenario.name}"`);
    return scenario;
  }
  return { ...scenario, units: scenario.units.map((unit) => (isReal(unit) ? { ...unit, route: [] } : unit)) };
}

/** For a scenario that was edited by someone who was not shown them. */
export function withRealRoutesOf(stored: Scenario, edited: Scenario): Scenario {
  const routeOf = (unit: ScenarioUnit): ScenarioUnit['route'] =>
    stored.units.find((each) => isReal(each) && each.id === unit.id && isDeepStrictEqual(each.footage, unit.footage))
      ?.route ?? unit.route;
  return { ...edited, units: edited.units.map((unit) => ({ ...unit, route: routeOf(unit) })) };
}
