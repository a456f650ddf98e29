import { setTimeout as delay } from 'node:timers/promises';
import { operator } from '../../server-stub/audit/gate.ts';
import { expect, test } from '../support/desk.ts';
import { summary } from './figures.ts';

const compared = ['transmit', 'end-transmission', 'raise-emergency', 'cancel-emergency'];

test('a replayed incident keeps its timing', async ({ site }) => {
  site.setRules({ recording: 'always' });
  const units = await Promise.all(['alice', 'bob', 'cam'].map((user) => site.unit(user, { scene: 'street' })));
  await site.client('dana');
  const from = Date.now();
  await Promise.all(
    units.map(async (unit, index) => {
      for (let round = 0; round < 4; round++) {
        await delay(1100 + index * 470);
        unit.start();
        await delay(1700);
        await unit.client.raise('police', 'emergency');
        await delay(900);
        await unit.client.cancelEmergency('police');
        await delay(1300);
        unit.stop();
      }
    }),
  );
  await delay(1500);
  const [tess, to] = [await site.client('tess'), Date.now()];
  const { id } = await tess.api.call('replayIncident', { name: 'Incident', from, to });
  const { run } = await tess.api.call('startRun', { scenario: id, trainees: ['dana'] });
  const exercise = site.server.service.exercises.find(run)!;
  await exercise.prepared;
  exercise.begin(operator);
  await expect.poll(() => exercise.state, { timeout: 60_000 }).toBe('ended');

  // Both sides are what the server logged when the units' messages reached it.
  const log = site.store.audit.search({ outcome: 'done' }, 10_000).toReversed();
  const began = log.find(({ action }) => action === 'exercise-begin')!.at;
  const offsets = (inside: boolean, start: number) =>
    compared.flatMap((name) =>
      log
        .filter(({ action, user }) => action === name && user.startsWith('exercise.') === inside)
        .map(({ at }) => at - start),
    );
  const [original, replayed] = [offsets(false, from), offsets(true, began)];
  expect([original.length, replayed.length]).toEqual([48, 48]);
  const errors = replayed.map((offset, index) => Math.abs(offset - original[index]));
  expect(summary('Replayed event against its original offset', errors).max).toBeLessThan(100);
});
