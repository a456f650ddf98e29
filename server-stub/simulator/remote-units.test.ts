import { EventEmitter } from 'node:events';
import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { RemoteUnits } from './remote-units.ts';

test('after the simulator has died, only the units that were on the air transmit again', async () => {
  const api = { start: vi.fn(async () => {}), perform: vi.fn(async () => {}) };
  const simulator = Object.assign(new EventEmitter(), { api });
  const units = await RemoteUnits.start(simulator as never, {} as never, pino({ level: 'silent' }));
  const cues = [
    ['a', 'transmit'],
    ['b', 'transmit'],
    ['a', 'stop'],
  ].map(([unit, action], time) => ({ unit, do: action, time }));
  for (const cue of cues) await units.perform(cue as never);
  api.perform.mockClear();
  simulator.emit('restarted');
  await expect
    .poll(() => api.perform.mock.calls.map(([, cue]) => cue).filter((cue) => cue.do === 'transmit'))
    .toEqual([cues[1]]);
  expect(api.start).toHaveBeenCalledTimes(2);
});
