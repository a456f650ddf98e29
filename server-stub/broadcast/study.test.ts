import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { productFolder } from '../../shared/host/folders.ts';
import { studyPlot, studyTable } from './study-report.ts';
import stored from './study-results.json';
import { studyPoints, type Row } from './study.ts';

const rows = stored as Row[];
const small = (scheme: string, speed: number) =>
  rows
    .filter((row) => row.packetBytes === 498 && row.scheme === scheme && row.speedKmh === speed)
    .map(({ codeRate }) => codeRate);

test('the stored study has every point', () => expect(rows).toMatchObject(studyPoints));

test('Reed-Solomon is within one packet of an ideal block code, and RLC beats both on the bursty channels', () => {
  const ideal = {
    3: [0.75, 0.875, 0.927, 0.417, 0.625, 0.76, 0.208, 0.458, 0.615],
    120: [0.917, 0.958, 0.969, 0.792, 0.854, 0.885, 0.708, 0.75, 0.802],
  };
  for (const speed of [3, 120] as const)
    for (const [index, rate] of small('rs-beginning', speed).entries())
      expect(Math.abs(rate - ideal[speed][index])).toBeLessThan(1.05 / [24, 48, 96][index % 3]);
  const margins = small('rlc', 3).map(
    (rate, index) => rate - Math.max(ideal[3][index], small('rs-beginning', 3)[index]),
  );
  expect(margins.filter((margin) => margin <= 0)).toEqual([]);
});

test('the docs show the stored study', () => {
  const read = (name: string) => readFileSync(join(productFolder(), 'docs', name), 'utf8');
  expect(read('fec-study.md')).toContain(studyTable(rows));
  expect(read('fec-study.svg')).toBe(studyPlot(rows));
});
