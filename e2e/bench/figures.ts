import { cpus } from 'node:os';

export const machine = `${cpus().length} cores of ${cpus()[0].model.trim()}`;

export function percentile(values: number[], share: number) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.ceil(share * values.length) - 1)];
}

export function summary(name: string, values: number[], unit = 'ms') {
  const [median, p95, max] = [0.5, 0.95, 1].map((share) => percentile(values, share));
  const round = (value: number) => `${value.toFixed(value < 10 ? 2 : 0)} ${unit}`;
  console.log(
    `${name}: median ${round(median)}, 95th percentile ${round(p95)}, most ${round(max)} (${values.length} samples; ${machine})`,
  );
  return { median, p95, max };
}
