import { isDeepStrictEqual } from 'node:util';
import { Scenario, ScenarioUnit } from '../../shared/contract/scenario.ts';

// A unit that is made of recordings follows the route that a real person took.

const isReal = ({ footage, route }: ScenarioUnit): boolean => Boolean(footage?.recordings) && route.length > 0;

export const hasRealRoutes = ({ units }: Scenario): boolean => units.some(isReal);

export function withoutRealRoutes(scenario: Scenario): Scenario {
  return { ...scenario, units: scenario.units.map((unit) => (isReal(unit) ? { ...unit, route: [] } : unit)) };
}

/** For a scenario that was edited by someone who was not shown them. */
export function withRealRoutesOf(stored: Scenario, edited: Scenario): Scenario {
  const routeOf = (unit: ScenarioUnit): ScenarioUnit['route'] =>
    stored.units.find((each) => isReal(each) && each.id === unit.id && isDeepStrictEqual(each.footage, unit.footage))
      ?.route ?? unit.route;
  return { ...edited, units: edited.units.map((unit) => ({ ...unit, route: routeOf(unit) })) };
}
