import { expect, test } from 'vitest';
import { DeferredReading } from './deferred-reading.ts';

test('a request overtakes other connections’ responses and keep-alives, and never its own', async () => {
  const reading = new DeferredReading();
  const order: string[] = [];
  const [one, two, three] = [1, 2, 3].map((connection) => reading.of((chunk) => order.push(`${connection} ${chunk}`)));
  one(Buffer.from('SIP/2.0 200'));
  two(Buffer.from('\r\n'));
  three(Buffer.from('SIP/2.0 486'));
  three(Buffer.from('MESSAGE'));
  await expect.poll(() => order).toEqual(['3 SIP/2.0 486', '3 MESSAGE', '1 SIP/2.0 200', '2 \r\n']);
});
