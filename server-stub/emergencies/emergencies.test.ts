import { expect, test } from 'vitest';
import { applyToDirectory } from '../adapters/database/live-writes.ts';
import { sampleDirectory } from '../adapters/database/sample-directory.ts';
import { sampleGate } from '../audit/sample-gate.ts';
import { Emergencies } from './emergencies.ts';

test('a late acknowledgement misses an emergency that has been raised anew', () => {
  const store = sampleDirectory();
  const gate = sampleGate(store);
  const emergencies = new Emergencies(store, gate, (write) => applyToDirectory(store, write));
  const [alice, dana] = ['alice', 'dana'].map((user) => ({ user, device: '' }));
  emergencies.raise(alice, 'police', 'imminent-peril');
  const [peril] = store.emergencies.in('police');
  emergencies.raise(alice, 'police', 'emergency');
  expect(() => emergencies.acknowledge(dana, peril.id)).toThrow('raised anew');
  expect(emergencies.conditionOf('police', 'alice')).toBe('emergency');
});
