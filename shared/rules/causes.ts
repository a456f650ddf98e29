import type { Location } from '../contract/emergency.ts';
import type { Cause } from '../contract/triggers.ts';
import { metresBetween } from './geography.ts';

type Of<Kind extends Cause['kind']> = Extract<Cause, { kind: Kind }>;

/** A fix that wanders along the edge of an area must not fire again and again. */
const edgeMetres = 5;
const formats = new Map<string, Intl.DateTimeFormat>();

/** `2026-03-29 02:30`, which sorts as it should. */
function wallClock(at: number, timeZone: string): string {
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  formats.set(timeZone, format);
  return format.format(at);
}

/** Once on each chosen day: a repeated hour fires the first time round, and a skipped one as the clocks jump. */
export function isDue({ at, timeZone, days }: Of<'time'>, before: number, now: number, firedAt?: number): boolean {
  const present = wallClock(now, timeZone);
  const date = present.slice(0, 10);
  const moment = `${date} ${at}`;
  if (firedAt !== undefined && wallClock(firedAt, timeZone).startsWith(date)) return false;
  return days.includes(new Date(date).getUTCDay()) && wallClock(before, timeZone) < moment && moment <= present;
}

/** Whether a unit is in the state that fires. Undefined when that cannot be told, so the last answer stands. */
export function holds(
  cause: Of<'location' | 'speed'>,
  { location, speedKmh }: { location?: Location; speedKmh?: number },
): boolean | undefined {
  if (cause.kind === 'speed') return speedKmh === undefined ? undefined : speedKmh > cause.aboveKmh;
  const beyond = location && metresBetween(location, cause.centre) - cause.metres;
  if (beyond === undefined || Math.abs(beyond) < edgeMetres) return undefined;
  return beyond < 0 === (cause.crossing === 'enters');
}

/** Case, spaces and dashes do not count in a plate or a name. */
export function listKey(entry: string): string {
  return entry
    .normalize('NFKC')
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}
