import { create } from 'zustand';

/** The time, once a second. One timer serves every component that shows it. */
export const useNow = create<number>((set) => {
  const tick = (): void => {
    const untilNextSecondMs = 1000 - (Date.now() % 1000);
    setTimeout(() => {
      set(Date.now(), true);
      tick();
    }, untilNextSecondMs);
  };
  tick();
  return Date.now();
});

const twoDigits = (value: number): string => String(Math.floor(value)).padStart(2, '0');

/** `4:07`, or `1:04:07` past an hour. */
export function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const minutes = Math.floor(seconds / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}`;
  return `${head}:${twoDigits(seconds % 60)}`;
}

export function timeOfDay(at: number): string {
  const date = new Date(at);
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(':');
}

export function utcOffset(at: number): string {
  const minutes = -new Date(at).getTimezoneOffset();
  return `UTC${minutes < 0 ? '−' : '+'}${twoDigits(Math.abs(minutes) / 60)}:${twoDigits(Math.abs(minutes) % 60)}`;
}

export function dateAndTime(at: number): string {
  const date = new Date(at);
  return `${date.getFullYear()}-${twoDigits(date.getMonth() + 1)}-${twoDigits(date.getDate())} ${timeOfDay(at)}`;
}

/** As a `datetime-local` input takes it. */
export function localInput(at: number): string {
  return dateAndTime(at).replace(' ', 'T');
}

/** With its offset, which tells the two halves of a repeated hour apart. */
export function momentOf(at: number): string {
  return `${dateAndTime(at)} ${utcOffset(at)}`;
}
