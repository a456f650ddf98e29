import type { DemoServer } from '../../shared/contract/demo.ts';
import { Program } from './programs.ts';
import type { Scope } from './scope.ts';

export async function startDemo(scope: Scope, ...options: string[]) {
  const program = new Program(scope, 'vantage', ['demo', '--no-window', '--json', ...options]);
  const [line] = await program.printed(/^.*\n/);
  return { program, ...(JSON.parse(line) as DemoServer & { consoleUrl: string }) };
}
