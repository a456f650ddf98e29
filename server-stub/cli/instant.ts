import { InvalidArgumentError } from 'commander';

const example = 'such as 2026-03-01T14:05:00Z or "2026-03-01 15:05+01:00"';
const spelled = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)? ?(.*)$/i;
/** As in the names of exported files. */
const compact = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(\d{3})? ?(.*)$/i;
const largestOffsetMinutes = 14 * 60;

function refuse(reason: string): never {
  throw new InvalidArgumentError(reason);
}

function offsetMinutesOf(zone: string): number {
  if (/^(Z|UTC?|GMT)$/i.test(zone)) return 0;
  const [, sign, hours, minutes = '0'] = /^(?:UTC|GMT)? ?([+\-−])(\d\d?)(?::?([0-5]\d))?$/i.exec(zone) ?? [];
  if (sign) return (sign === '+' ? 1 : -1) * (Number(hours) * 60 + Number(minutes));
  if (/^[a-z]{3,5}$/i.test(zone))
    refuse(`A name like ${zone} means different things in different places. Give the offset, ${example}.`);
  return refuse(`Expected a time with its zone, ${example}.`);
}

/** A time without a zone is refused: in evidence, a guess would be an hour wrong half the year. */
export function instant(given: string): number {
  const text = given.normalize('NFKC').trim();
  const match = spelled.exec(text) ?? compact.exec(text);
  if (!match) refuse(`Expected a time with its date, year first, and its zone, ${example}.`);
  const [, year = '', month = '', day = '', hour, minute, second = '00', fraction = '', zone = ''] = match;
  if (hour === undefined) refuse(`Expected a time with its zone, ${example}.`);
  const offset = offsetMinutesOf(zone);
  const twoDigits = (part: string): string => part.padStart(2, '0');
  const local = `${year}-${twoDigits(month)}-${twoDigits(day)}T${twoDigits(hour)}:${minute}:${second}`;
  const at = Date.parse(`${local}.${fraction.padEnd(3, '0').slice(0, 3)}Z`);
  // The parser takes 30 February for a day in March.
  const exists = !Number.isNaN(at) && new Date(at).toISOString().startsWith(local);
  if (!exists || Math.abs(offset) > largestOffsetMinutes) refuse('There is no such date, time or offset.');
  return at - offset * 60_000;
}
