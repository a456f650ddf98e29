import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { isStill, moveLeaseMs, still, type Velocity } from '../../contract/equipment.ts';
import { ManualClock } from '../../time/clock.ts';
import { PtzController, type PtzOrder } from './ptz-controller.ts';

const settle = () => new Promise(setImmediate);

/** A head that obeys each order only after the next of `delays`, and never stops by itself. */
function slowHead(clock: ManualClock, delays: number[]) {
  const state = { velocity: still, sent: 0 };
  const obey = (velocity: Velocity) =>
    new Promise<void>((resolve) =>
      clock.after(delays[state.sent++ % delays.length], () => resolve(void (state.velocity = velocity))),
    );
  const idle = async () => {};
  return {
    state,
    head: {
      move: obey,
      stop: () => obey(still),
      recall: idle,
      store: idle,
      clear: idle,
      track: idle,
      presets: async () => [],
    },
  };
}

async function pass(clock: ManualClock, ms: number) {
  for (let left = ms; left > 0; left -= 100) await settle().then(() => clock.advance(Math.min(100, left)));
  await settle();
}

const orders = fc.constantFrom<PtzOrder>(
  { action: 'move', pan: 1, tilt: 0, zoom: 0 },
  { action: 'move', pan: 0, tilt: 0, zoom: -1 },
  { action: 'stop' },
  { action: 'centre', x: 0.5, y: 0, factor: 2 },
  { action: 'recall', preset: '1' },
  { action: 'track', on: true },
  {
    action: 'tour',
    tour: {
      name: 'Round',
      stops: [
        { preset: '1', seconds: 1 },
        { preset: '2', seconds: 1 },
      ],
    },
  },
);

test('whatever was ordered, and however late the camera obeys, it comes to rest once orders cease', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(orders, fc.nat(600)), { maxLength: 12 }),
      fc.array(fc.nat(900), { minLength: 1 }),
      async (script, delays) => {
        const clock = new ManualClock();
        const { head, state } = slowHead(clock, delays);
        const controller = new PtzController(head, clock);
        for (const [order, ms] of script) {
          void controller.obey(order);
          await pass(clock, ms);
        }
        await pass(clock, moveLeaseMs + 15_000);
        expect(isStill(state.velocity)).toBe(true);
      },
    ),
    { numRuns: 60 },
  ));

test('a move that is repeated goes on, and a slow camera gets only the newest of a burst', async () => {
  const clock = new ManualClock();
  const { head, state } = slowHead(clock, [200]);
  const controller = new PtzController(head, clock);
  for (let round = 0; round < 6; round++) {
    for (let step = 1; step <= 10; step++) void controller.obey({ action: 'move', pan: step / 10, tilt: 0, zoom: 0 });
    await pass(clock, 500);
    expect(state.velocity.pan).toBe(1);
  }
  expect(state.sent).toBe(6);
});

test('when the operator is gone, the stop does not wait for the lease', async () => {
  const clock = new ManualClock();
  const { head, state } = slowHead(clock, [0]);
  const controller = new PtzController(head, clock);
  await Promise.all([controller.obey({ action: 'move', pan: 1, tilt: 0, zoom: 0 }), pass(clock, 1)]);
  await Promise.all([controller.letGo(), pass(clock, 1)]);
  expect(state).toEqual({ velocity: still, sent: 2 });
});
