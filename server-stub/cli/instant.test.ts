import { expect, test } from 'vitest';
import { instant } from './instant.ts';

test.for([
  '2026-12-21T03:12:00Z',
  '2026-12-21 03:12 GMT',
  '2026-12-21 03:12 utc',
  '2026-12-21 04:12+01',
  '2026-12-21 04:12 +1',
  '2026-12-21T04:12:00,0+0100',
  '2026-12-21 04:12:00 UTC+01:00',
  '2026-12-20 22:12 GMT−5',
  ' 2026-12-21 08:42 +05:30 ',
  '2026/12/21 3:12 Z',
  '20261221T031200000Z',
])('%s is understood', (text) => expect(new Date(instant(text)).toISOString()).toBe('2026-12-21T03:12:00.000Z'));

test.for([
  ['2026-12-21 03:12', 'with its zone'],
  ['2026-12-21', 'with its zone'],
  ['04:12+01', 'with its date'],
  ['2026-12-21 03:12 IST', 'means different things'],
  ['01/02/2026 03:12Z', 'year first'],
  ['2026-02-30T12:00Z', 'no such'],
  ['2026-02-03T25:00Z', 'no such'],
  ['2026-02-03T12:00+19', 'no such'],
])('%s is refused', ([text, cause]) => expect(() => instant(text)).toThrow(cause));
