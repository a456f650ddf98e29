import * as fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { AuditLog } from '../adapters/database/audit-log.ts';
import { liveStorageOn } from '../adapters/database/live-storage.ts';
import { sampleDirectory } from '../adapters/database/sample-directory.ts';
import { Journal } from './journal.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const event = (action: string) =>
  ({ user: 'alice', device: '', action, target: '', outcome: 'done', detail: '' }) as const;

/** `fate` decides whether a batch fails before it is stored, or after. */
function journalWith(fate: () => string | undefined, limit?: number) {
  const store = sampleDirectory();
  const audit = new AuditLog(store.db);
  const storage = liveStorageOn({ ...store, audit } as never, () => {});
  const write = async (batch) => {
    const fails = fate();
    if (fails !== 'before') await storage.write(batch);
    if (fails) throw new Error('disk full');
  };
  return { journal: new Journal({ write }, limit), stored: () => audit.after(0, 1000).map(({ action }) => action) };
}

test('whatever fails, each entry is stored once and in order', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.constantFrom('before', 'after', undefined), { maxLength: 12 }), async (fates) => {
      const actions = fates.map((_, index) => `action-${index}`);
      const { journal, stored } = journalWith(() => fates.pop());
      for (const action of actions) {
        journal.append(event(action));
        await vi.advanceTimersByTimeAsync(300);
      }
      await vi.runAllTimersAsync();
      expect([stored(), journal.alarm]).toEqual([actions, undefined]);
    }),
    { numRuns: 25 },
  ));

test('a full queue still takes an emergency, and the log says how much it lost', async () => {
  let fate: string | undefined = 'before';
  const { journal, stored } = journalWith(() => fate, 2);
  for (const action of ['a', 'b', 'c', 'raise-emergency', 'd']) journal.append(event(action));
  await journal.settled(60_000);
  expect(journal.alarm).toContain('disk full');
  fate = undefined;
  await vi.runAllTimersAsync();
  expect(stored()).toEqual(['a', 'b', 'raise-emergency', 'audit-entries-lost']);
});
