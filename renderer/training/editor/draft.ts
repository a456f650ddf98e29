import { ScenarioShape, type Scenario } from '../../../shared/contract/scenario.ts';
import { town } from '../../../shared/rules/town.ts';
import { showTraining, useTraining } from '../parts/store.ts';

const keptChanges = 200;

export const listNouns = {
  groups: 'group',
  units: 'unit',
  events: 'event',
  objectives: 'objective',
  markers: 'marker',
} as const;
export type ListName = keyof typeof listNouns;

export interface Part {
  list: ListName;
  index: number;
}

export const blankScenario: Scenario = ScenarioShape.parse({
  version: 1,
  name: 'New scenario',
  length: 120,
  town: true,
  groups: [{ id: 'group-1', name: 'Response' }],
  units: [{ id: 'unit-1', name: 'Unit 1', group: 'group-1', place: town.origin }],
});

function freeId({ groups, units, events, objectives }: Scenario, list: ListName, from = 1): string {
  const taken = new Set([...groups, ...units, ...events, ...objectives].map(({ id }) => id));
  for (let number = from; ; number++)
    if (!taken.has(`${listNouns[list]}-${number}`)) return `${listNouns[list]}-${number}`;
}

/** Any event or objective can be chosen as another's condition, so each needs an ID. */
function withIds(scenario: Scenario): Scenario {
  const named = structuredClone(scenario);
  for (const list of ['events', 'objectives'] as const)
    for (const [index, thing] of named[list].entries()) thing.id ??= freeId(named, list, index + 1);
  return named;
}

export function openEditor(scenario: Scenario, id?: string): void {
  const draft = withIds(scenario);
  showTraining({ name: 'editor', id, draft, saved: id ? draft : undefined, earlier: [] });
}

export function changeDraft(draft: Scenario): void {
  const view = useTraining.getState();
  if (view.name === 'editor')
    showTraining({ ...view, draft, earlier: [...view.earlier, view.draft].slice(-keptChanges) });
}

export function undo(): void {
  const view = useTraining.getState();
  if (view.name === 'editor')
    showTraining({ ...view, draft: view.earlier.at(-1) ?? view.draft, earlier: view.earlier.slice(0, -1) });
}

export function replaced(scenario: Scenario, { list, index }: Part, change: object): Scenario {
  return { ...scenario, [list]: scenario[list].map((thing, at) => (at === index ? { ...thing, ...change } : thing)) };
}

export function added(scenario: Scenario, list: ListName, given: object = {}): Scenario {
  const { groups, units, events } = scenario;
  const id = freeId(scenario, list);
  const number = scenario[list].length + 1;
  const unit = units[0]?.id;
  const fresh = {
    groups: { id, name: `Group ${number}` },
    units: { ...blankScenario.units[0], id, name: `Unit ${number}`, group: groups[0]?.id, place: undefined },
    events: { id, at: 0, do: 'transmit', unit },
    objectives: {
      id,
      text: '',
      action: 'watch',
      unit: events.at(-1)?.unit ?? unit,
      after: events.at(-1)?.id,
      never: false,
      points: 10,
    },
    markers: { name: `Marker ${number}`, at: 0 },
  };
  return { ...scenario, [list]: [...scenario[list], { ...fresh[list], ...given }] };
}

/** What is about the removed thing goes with it. What only waited for it no longer waits. */
export function removed(scenario: Scenario, { list, index }: Part): Scenario {
  const rest: Scenario = { ...scenario, [list]: scenario[list].toSpliced(index, 1) };
  const among = (things: { id?: string }[], id?: string): boolean => !id || things.some((thing) => thing.id === id);
  const units = rest.units.map((unit) =>
    among(rest.groups, unit.group) ? unit : { ...unit, group: rest.groups[0]?.id ?? '' },
  );
  const events = rest.events.filter(({ unit }) => among(units, unit));
  const objectives = rest.objectives.filter(
    ({ unit, to }) => among(units, unit) && among([...units, ...rest.groups], to),
  );
  return {
    ...rest,
    units,
    events: events.map((event) =>
      among(events, event.when?.event) && among(objectives, event.when?.met ?? event.when?.missed)
        ? event
        : { ...event, when: undefined },
    ),
    objectives: objectives.map((objective) =>
      among(events, objective.after) ? objective : { ...objective, after: undefined },
    ),
  };
}
