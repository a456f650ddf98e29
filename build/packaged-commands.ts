import { readFileSync } from 'node:fs';
import { inPackage, succeeds } from './steps.ts';

/** A package's name, its command, and the options that it always takes. */
export type PackagedCommand = readonly [name: string, command: string, ...options: string[]];

export const vitest: PackagedCommand = ['vitest', 'vitest', 'run', '-c', 'build/vitest.config.ts'];
export const playwright: PackagedCommand = ['@playwright/test', 'playwright', 'test', '-c', 'e2e'];

interface Surroundings {
  /** A command that ends by executing its arguments. */
  wrapper?: string[];
  env?: NodeJS.ProcessEnv;
}

/** Runs it on this Node. A failure fails the task once its other steps have had their turn. */
export function runPackaged(
  [name, command, ...options]: PackagedCommand,
  { wrapper = [], env = {} }: Surroundings = {},
): void {
  const { bin } = JSON.parse(readFileSync(inPackage(name, 'package.json'), 'utf8')) as { bin: Record<string, string> };
  const [program = '', ...words] = [...wrapper, process.execPath, inPackage(name, bin[command] ?? ''), ...options];
  if (!succeeds(program, words, { stdio: 'inherit', env: { ...process.env, ...env } })) process.exitCode = 1;
}
