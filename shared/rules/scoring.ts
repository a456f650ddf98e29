import type { ActionName, Objective, Scenario } from '../contract/scenario.ts';
import type { Moment, Result, RunSummary, Score } from '../contract/training.ts';

const letOnMs = 500;
const standsUntil: Partial<Record<ActionName, string[]>> = { send: ['unsend', 'stop'], steer: ['let-go'] };

export interface Watching {
  unit: string;
  from: number;
  to: number;
}

/** When the trainee had each unit's picture. */
export function watchings(moments: Moment[], end: number): Watching[] {
  const open = new Map<string, Watching>();
  const all: Watching[] = [];
  for (const { at, what, unit = '', call } of moments) {
    const key = `${call} ${unit}`;
    const current = open.get(key);
    if (what === 'watch' && !current) {
      const begun = { unit, from: at, to: end };
      all.push(begun);
      open.set(key, begun);
    } else if (current && (what === 'close' || what === 'lost')) {
      current.to = at;
      open.delete(key);
    }
  }
  return all;
}

/** The time between two instants in which the exercise was not paused. */
function activeMs(moments: Moment[], from: number, to: number): number {
  let total = to - from;
  let since: number | undefined;
  const overlap = (end: number): number =>
    since === undefined ? 0 : Math.max(0, Math.min(end, to) - Math.max(since, from));
  for (const { at, by, what } of moments) {
    if (by !== 'trainer') continue;
    if (what === 'pause') since ??= at;
    if (what === 'resume') {
      total -= overlap(at);
      since = undefined;
    }
  }
  return total - overlap(to);
}

/** Whether an event was bound to come, had the run gone on. */
function isCertain(scenario: Scenario, id: string | undefined, seen: string[] = []): boolean {
  if (!id) return true;
  const { when, chance = 1 } = scenario.events.find((event) => event.id === id) ?? {};
  const cause = when?.event ?? scenario.objectives.find((objective) => when?.met && objective.id === when.met)?.after;
  return chance === 1 && !when?.missed && !seen.includes(id) && isCertain(scenario, cause, [...seen, id]);
}

function isScenarioAction({ action, unit, to }: Objective, moment: Moment, moments: Moment[]): boolean {
  if (moment.by !== 'trainee') return false;
  if (moment.what === action) return moment.unit === unit && (!to || moment.to === to);
  // Making room lets the first in the queue on, as a grant would.
  const letOn = (other: Moment): boolean =>
    other.what === 'aired' &&
    other.unit === unit &&
    other.call === moment.call &&
    Math.abs(other.at - moment.at) < letOnMs;
  return action === 'grant' && moment.what === 'cut-off' && moments.some(letOn);
}

/** What is going on already cannot be begun again. */
function isStanding(objective: Objective, before: Moment[]): boolean {
  const { action, unit } = objective;
  if (action === 'watch' || action === 'pull')
    return watchings(before, Infinity).some((each) => each.unit === unit && each.to === Infinity);
  const enders = standsUntil[action] ?? [];
  const last = before.findLast(
    (moment) => isScenarioAction(objective, moment, before) || (moment.unit === unit && enders.includes(moment.what)),
  );
  return enders.length > 0 && last?.what === action;
}

function assess(objective: Objective, scenario: Scenario, moments: Moment[], now: number): Result {
  const { text, points, never, after, within } = objective;
  const finish = moments.find(({ by, what }) => by === 'trainer' && what === 'finish');
  const withinMs = within === undefined ? undefined : within * 1000;
  const opening = moments.find(({ by, what, event }) =>
    after ? by === 'scenario' && event === after : what === 'begin',
  );
  const known = { text, points, withinMs };
  if (opening?.what === 'passed') return { ...known, outcome: 'skipped' };
  if (!opening) {
    if (!finish) return { ...known, outcome: 'waiting' };
    // Leaving early must not raise a score.
    const owed = !never && isCertain(scenario, after);
    return { ...known, outcome: owed ? 'missed' : 'skipped' };
  }

  const openedAt = opening.at;
  const end = finish?.at ?? now;
  const index = moments.indexOf(opening);
  const doneAt = isStanding(objective, moments.slice(0, index))
    ? openedAt
    : moments.slice(index).find((moment) => moment.at <= end && isScenarioAction(objective, moment, moments))?.at;
  const reactionMs = doneAt === undefined ? undefined : activeMs(moments, openedAt, doneAt);
  const inTime = reactionMs !== undefined && reactionMs <= (withinMs ?? Infinity);
  const over = finish !== undefined || activeMs(moments, openedAt, end) > (withinMs ?? Infinity);
  if (!inTime && !over) return { ...known, outcome: 'open', openedAt, doneAt, reactionMs };
  const outcome = inTime === never ? 'missed' : 'met';
  return { ...known, outcome, openedAt, doneAt, reactionMs };
}

/** Each objective's outcome, from one trainee's moments in the order of the log. */
export function resultsOf(scenario: Scenario, moments: Moment[], now: number): Result[] {
  return scenario.objectives.map((objective) => assess(objective, scenario, moments, now));
}

export function scoreOf(results: Result[]): Score {
  const sum = (...outcomes: Result['outcome'][]): number =>
    results.reduce((total, { outcome, points }) => total + (outcomes.includes(outcome) ? points : 0), 0);
  return { points: sum('met'), of: sum('met', 'missed') };
}

export interface Progress {
  trainee: string;
  name: string;
  scenario: string;
  title: string;
  /** Oldest first. */
  attempts: { run: number; at: number; score: Score }[];
}

/** The scored runs, by trainee and scenario. */
export function progressOf(runs: RunSummary[]): Progress[] {
  const rows = new Map<string, Progress>();
  for (const { id: run, scenario, name: title, createdAt: at, seats } of [...runs].sort((a, b) => a.id - b.id)) {
    for (const { trainee, name, score } of seats) {
      const key = `${trainee} ${scenario}`;
      if (score?.of)
        rows.set(key, {
          trainee,
          name,
          scenario,
          title,
          attempts: [...(rows.get(key)?.attempts ?? []), { run, at, score }],
        });
    }
  }
  return [...rows.values()].sort((a, b) => a.name.localeCompare(b.name) || a.title.localeCompare(b.title));
}
