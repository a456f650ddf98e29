import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { Refusal } from '../../shared/contract/refusal.ts';
import { studyPlot, studyTable } from '../broadcast/study-report.ts';
import stored from '../broadcast/study-results.json';
import { bestRate, studyPackets, studyPoints, type Row } from '../broadcast/study.ts';
import { number } from './options.ts';

interface Options {
  json?: boolean;
  run?: boolean;
  packets?: number;
  seed?: number;
  plot?: string;
}

function measure(packets: number, seed: number): Row[] {
  if (!Number.isInteger(packets) || packets < 1000 || packets > 1e8)
    throw new Refusal('invalid', '--packets takes 1000 to 100000000.');
  return studyPoints.map((point, index) => {
    if (process.stderr.isTTY) process.stderr.write(`Point ${index + 1} of ${studyPoints.length}\r`);
    return bestRate(point, packets, seed);
  });
}

function study({ json, run, packets, seed, plot }: Options): void {
  const afresh = run || packets !== undefined || seed !== undefined;
  const rows = afresh ? measure(packets ?? studyPackets, seed ?? 1) : (stored as Row[]);
  if (plot) writeFileSync(plot, studyPlot(rows));
  console.log(json ? `[\n${rows.map((row) => JSON.stringify(row)).join(',\n')}\n]` : studyTable(rows));
}

export function addFecCommands(program: Command): void {
  program
    .command('fec')
    .description('forward error correction')
    .command('study')
    .description('the highest code rate of each scheme that keeps loss at or under 0.1% on the channels of TR 26.881')
    .option('--json', 'an array of rows')
    .option('--run', 'run the codecs, which takes minutes, in place of printing the stored results')
    .option('--packets <count>', `source packets for each rate tried (default: ${studyPackets}); implies --run`, number)
    .option('--seed <number>', 'of the channel (default: 1); implies --run', number)
    .option('--plot <file>', 'also write a plot, as SVG')
    .action(study);
}
