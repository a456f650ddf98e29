import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Objective, type Scenario } from '../contract/scenario.ts';
import type { Moment, RunSummary } from '../contract/training.ts';
import { progressOf, resultsOf, scoreOf } from './scoring.ts';

const trainer = (at: number, what: string): Moment => ({ at, by: 'trainer', what, text: '' });
const act = (at: number, what: string, unit = 'a', to?: string): Moment => ({
  at,
  by: 'trainee',
  what,
  unit,
  to,
  text: '',
});
const cue = (at: number): Moment => ({ at, by: 'scenario', what: 'emergency', event: 'alarm', text: '' });

function judge(objective: object, moments: Moment[], event = {}) {
  const objectives = [Objective.parse({ text: 'x', action: 'acknowledge', unit: 'a', after: 'alarm', ...objective })];
  const log = [trainer(0, 'begin'), ...moments, trainer(1e6, 'finish')];
  return resultsOf(
    {
      objectives,
      events: [
        { id: 'alarm', ...event },
        { id: 'maybe', chance: 0.5 },
      ],
    } as Scenario,
    log,
    1e6,
  )[0];
}

test('an action counts up to the limit to the millisecond, and a pause does not run against it', () =>
  fc.assert(
    fc.property(
      fc.nat(5000),
      fc.nat(60_000),
      fc.oneof(fc.nat(9000), fc.constantFrom(0, 1)),
      fc.boolean(),
      (before, paused, late, never) => {
        for (const taken of [before, 10_000 + late]) {
          const moments = [
            cue(100),
            trainer(100 + before, 'pause'),
            trainer(100 + before + paused, 'resume'),
            act(100 + paused + taken, 'acknowledge'),
          ];
          expect(judge({ within: 10, never }, moments)).toMatchObject({
            reactionMs: taken,
            outcome: taken <= 10_000 === never ? 'missed' : 'met',
          });
        }
      },
    ),
  ));

test.for([
  ['too early', {}, [act(1, 'acknowledge'), cue(2)], 'missed'],
  ['another unit', {}, [cue(1), act(2, 'acknowledge', 'b')], 'missed'],
  ['another receiver', { action: 'send', to: 'chief' }, [cue(1), act(2, 'send', 'a', 'other')], 'missed'],
  ['watching already', { action: 'watch' }, [act(1, 'watch'), cue(2)], 'met'],
  ['watching no longer', { action: 'watch' }, [act(1, 'watch'), act(2, 'close'), cue(3)], 'missed'],
  ['pushing already', { action: 'send' }, [act(1, 'send'), cue(2)], 'met'],
  ['pushing no longer', { action: 'send' }, [act(1, 'send'), act(2, 'unsend'), cue(3)], 'missed'],
  [
    'making room by revoking',
    { action: 'grant' },
    [cue(1), act(2, 'cut-off', 'b'), { ...act(3, 'aired'), by: 'unit' }],
    'met',
  ],
  ['room that came by itself', { action: 'grant' }, [cue(1), { ...act(3, 'aired'), by: 'unit' }], 'missed'],
  ['leaving before the event', {}, [], 'missed'],
  ['leaving before a temptation', { never: true }, [], 'skipped'],
] as const)('%s', ([, objective, moments, outcome]) => expect(judge(objective, [...moments]).outcome).toBe(outcome));

test('an event that chance left out costs nothing', () => {
  expect(
    scoreOf([
      judge({}, [], { chance: 0.5 }),
      judge({}, [], { when: { event: 'maybe' } }),
      judge({ points: 3 }, [cue(1), act(2, 'acknowledge')]),
      judge({}, [cue(1)]),
    ]),
  ).toEqual({ points: 3, of: 13 });
});

test('progress lists each trainee’s scored runs of a scenario, oldest first', () => {
  const run = (id: number, scenario: string, points?: number) =>
    ({
      id,
      scenario,
      name: scenario,
      seats: [{ trainee: 'dana', name: 'Dana', score: points && { points, of: 9 } }],
    }) as RunSummary;
  const rows = progressOf([run(4, 'fire', 8), run(3, 'fire'), run(2, 'crowd', 5), run(1, 'fire', 2)]);
  expect(rows.map(({ title, attempts }) => [title, ...attempts.map(({ score }) => score.points)])).toEqual([
    ['crowd', 5],
    ['fire', 2, 8],
  ]);
});
