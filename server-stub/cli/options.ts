import { join } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { dataFolder } from '../../shared/host/folders.ts';

export function dataOption(): Option {
  return new Option('--data <dir>', 'the installation’s folder')
    .env('VANTAGE_DATA')
    .default(join(dataFolder(), 'server'));
}

export function passwordFileOption(): Option {
  return new Option('--password-file <file>', 'a file that holds the password; or set VANTAGE_PASSWORD');
}

export function number(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Expected a number.');
  return Number(text);
}
