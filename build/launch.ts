// What `vantage` and `vantage-server` run in an installed package. It starts on Node 20.
import { spawn } from 'node:child_process';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ownNode, root, toolsFolder } from './steps.ts';
import { installToolPackages } from './tool-packages.ts';
import { needsOf, provideTools } from './tools.ts';

const name = basename(import.meta.filename, '.js').replace('launch-', '');
const program = join(root, 'dist', `${name}.js`);
const options = process.argv.slice(2);

installToolPackages();
const needs = needsOf(name, options);
if (needs) await provideTools(needs);
process.env.VANTAGE_TOOLS = toolsFolder;

if (Number.parseInt(process.versions.node) >= 24) {
  await import(pathToFileURL(program).href);
} else {
  const child = spawn(ownNode, [program, ...options], { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  child.on('exit', (code) => process.exit(code ?? 1));
}
