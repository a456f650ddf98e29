import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Scenario, ScenarioEvent } from '../contract/scenario.ts';
import { diverted, placeAt, plannedTimes, Script, stillStanding } from './script.ts';

const event = fc.record(
  {
    at: fc.nat(100),
    spread: fc.nat(20),
    chance: fc.constantFrom(0.3, 1),
    every: fc.integer({ min: 7, max: 50 }),
    after: fc.nat(),
  },
  { requiredKeys: ['at'] },
);
const events = fc.array(event, { maxLength: 15 }).map((all) =>
  all.map(({ after, ...rest }, index): ScenarioEvent => ({
    ...rest,
    id: `e${index}`,
    do: 'stop',
    when: after && index ? { event: `e${after % index}` } : undefined,
  })),
);

test('one seed gives the same cues in order of time, however the clock is sampled', () =>
  fc.assert(
    fc.property(events, fc.nat(), fc.array(fc.double({ min: 0, max: 300, noNaN: true })), (all, seed, samples) => {
      const whole = new Script(all, seed).take(300);
      const script = new Script(all, seed);
      expect([...samples.sort((a, b) => a - b), 300].flatMap((time) => script.take(time))).toEqual(whole);
      expect(whole.map(({ time }) => time)).toEqual(whole.map(({ time }) => time).sort((a, b) => a - b));
      const planned = plannedTimes({ events: all, objectives: [] } as unknown as Scenario).events;
      for (const { id, time } of whole) expect(time).toBeGreaterThanOrEqual(planned[Number(id!.slice(1))]);
    }),
  ));

test('what the trainee does shifts no other event', () =>
  fc.assert(
    fc.property(events, fc.nat(), (all, seed) => {
      const script = new Script([...all, { id: 'reply', at: 1, spread: 5, do: 'stop', when: { met: 'x' } }], seed);
      script.satisfy('met', 'x', 0);
      script.satisfy('met', 'x', 50);
      const cues = script.take(300);
      expect(cues.filter(({ id }) => id === 'reply')).toHaveLength(1);
      expect(cues.filter(({ id }) => id !== 'reply')).toEqual(new Script(all, seed).take(300));
    }),
  ));

test('starting in the middle keeps what is on the air and alerts that stand, and drops the rest', () => {
  const cues = ['a transmit', 'b emergency', 'a stop', 'c emergency', 'c cancel', 'a message'].map((line, time) => {
    const [unit, deed] = line.split(' ');
    return { unit, do: deed as 'stop', time };
  });
  expect(stillStanding(cues).map((cue) => `${cue.unit} ${cue.do}`)).toEqual([
    'b emergency',
    'b transmit',
    'a stop',
    'c transmit',
  ]);
});

test('a unit goes straight between points, the short way over the date line, and a move diverts it', () => {
  const route = [
    { at: 10, latitude: 0, longitude: 179 },
    { at: 20, latitude: 4, longitude: -177 },
  ];
  expect([0, 15, 99].map((time) => placeAt(route, time))).toEqual([
    { latitude: 0, longitude: 179 },
    { latitude: 2, longitude: -179 },
    { latitude: 4, longitude: -177 },
  ]);
  const turned = diverted(route, { do: 'move', time: 15, seconds: 10, to: { latitude: 12, longitude: -179 } });
  expect(placeAt(turned, 20)).toEqual({ latitude: 7, longitude: -179 });
});
