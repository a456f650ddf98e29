import { readFileSync } from 'node:fs';
import { setTimeout as elapse } from 'node:timers/promises';
import { descendantsOf } from '../support/programs.ts';

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

function read(pid: number, file: string) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** A process and all that it has started. */
export const family = (pid: number) => [pid, ...descendantsOf(pid).map((child) => child.pid)];

export const childrenNamed = (start: string) =>
  descendantsOf(process.pid)
    .filter(({ name }) => name.startsWith(start))
    .map(({ pid }) => pid);

export function cpuSeconds(pids: number[]) {
  const ticks = pids.flatMap((pid) => read(pid, 'stat').split(') ')[1]?.split(' ').slice(11, 13) ?? []);
  return sum(ticks.map(Number)) / 100;
}

/** Shared pages are split among those who share them, so 32 copies of ffmpeg are not charged 32 times for its code. */
export function mebibytes(pids: number[]) {
  return sum(pids.map((pid) => Number(/^Pss:\s+(\d+)/m.exec(read(pid, 'smaps_rollup'))?.[1] ?? 0))) / 1024;
}

/** The cores that each set of processes keeps busy over the next `ms`. */
export async function coresOf(sets: number[][], ms: number) {
  const [began, before] = [performance.now(), sets.map(cpuSeconds)];
  await elapse(ms);
  return sets.map((pids, index) => ((cpuSeconds(pids) - before[index]) * 1000) / (performance.now() - began));
}
