import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { Refusal } from '../../../shared/contract/refusal.ts';
import { callOn, connect, remote } from './calls.ts';

test('a result, a refusal and the death of the other side each reach the caller as what they are', async () => {
  const wire = new EventEmitter();
  const end = (from: string, to: string) => ({
    post: (message) => wire.emit(to, structuredClone(message)),
    on: (hear) => wire.on(from, hear),
  });
  const api = {
    sums: { add: (a: number, b: number) => a + b },
    refuse: () => Promise.reject(new Refusal('forbidden', 'No.')),
    hang: () => new Promise(() => {}),
  };
  connect(end('part', 'controller'), (name, given) => callOn(api, name, given));
  const connection = connect(end('controller', 'part'), async () => {});
  const part = remote<typeof api>(connection.call);
  expect(await part.sums.add(1, 2)).toBe(3);
  await expect(part.refuse()).rejects.toSatisfy((error) => error instanceof Refusal && error.code === 'forbidden');
  const unanswered = part.hang();
  await new Promise(setImmediate);
  connection.close(new Error('It died.'));
  await expect(unanswered).rejects.toThrow('It died.');
});
