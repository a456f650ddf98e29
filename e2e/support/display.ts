import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Scope } from './scope.ts';

/** The variables that give a program a screen: on Linux, a virtual one of its own. */
export async function display(scope: Scope): Promise<Record<string, string>> {
  if (process.platform !== 'linux') return {};
  const xvfb = spawn('Xvfb', ['-displayfd', '1', '-screen', '0', '1920x1080x24', '-nolisten', 'tcp'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  scope.defer(() => xvfb.kill());
  const [number] = await once(xvfb.stdout, 'data');
  return { DISPLAY: `:${String(number).trim()}` };
}
