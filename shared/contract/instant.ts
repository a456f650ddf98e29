import { z } from 'zod';
import { Refusal } from './refusal.ts';

const expected = 'expected a time in milliseconds since 1970';

/** A query can only spell a number as text. Anything else that converts to one, such as null or "", is a mistake. */
const spelledNumber = (value: unknown): unknown =>
  typeof value === 'string' && /^\d+(\.\d+)?$/.test(value) ? Number(value) : value;

export const instantUpTo = (latest: number): z.ZodType<number, number> =>
  z.preprocess(spelledNumber, z.number(expected).min(0).max(latest)) as z.ZodType<number, number>;

export const Instant = instantUpTo(8e15);

export function expectInOrder({ from = 0, to = Infinity }: { from?: number; to?: number }): void {
  if (from > to) throw new Refusal('invalid', 'The range ends before it starts.');
}
