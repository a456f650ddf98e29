import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle } from './bundle.ts';
import { mendGlobalGitInstall } from './global-git-install.ts';
import { importFaults, ruledFiles } from './import-rules.ts';
import { isolation } from './namespace.ts';
import { packageApp } from './package-app.ts';
import { inPackage, progress, root, stop, succeeds } from './steps.ts';
import { needsOf, provideTools, type Needs } from './tools.ts';

const [task = '', ...options] = process.argv.slice(2);

async function setUp(needs: Needs): Promise<void> {
  await provideTools(needs);
  await bundle();
}

/** Runs a built program in this process, so that signals and the exit code are its own. */
async function become(name: string): Promise<void> {
  const needs = needsOf(name, options);
  await (needs ? setUp(needs) : bundle());
  const path = join(root, 'dist', `${name}.js`);
  process.argv = [process.execPath, path, ...options];
  await import(pathToFileURL(path).href);
}

/** Runs a package's command on this Node. A failure fails the task once its other steps have had their turn. */
function toolIn(wrapper: string[], name: string, command: string, ...toolOptions: string[]): void {
  const { bin } = JSON.parse(readFileSync(inPackage(name, 'package.json'), 'utf8')) as { bin: Record<string, string> };
  const [program = '', ...words] = [...wrapper, process.execPath, inPackage(name, bin[command] ?? ''), ...toolOptions];
  if (!succeeds(program, words, { stdio: 'inherit' })) process.exitCode = 1;
}

const tool = (name: string, command: string, ...more: string[]): void => toolIn([], name, command, ...more);
const vitest = ['vitest', 'vitest', 'run', '-c', 'build/vitest.config.ts'] as const;
const playwrightTest = ['@playwright/test', 'playwright', 'test', '-c', 'e2e'] as const;
const playwright = (...more: string[]): void => tool(...playwrightTest, ...more);

function isolated(name: string, command: string, ...more: string[]): void {
  const wrapper = isolation();
  if (wrapper) toolIn(wrapper, name, command, ...more);
  else console.error('The tests in e2e/isolated were left out: this machine gives no network namespace.');
}

const tasks: Record<string, () => unknown> = {
  async setup() {
    await setUp({ window: true, retry: true });
    progress('done');
  },
  vantage: () => become('vantage'),
  'vantage-server': () => become('vantage-server'),
  async prepare() {
    await bundle();
    mendGlobalGitInstall();
  },
  async test() {
    await setUp({ browserTests: true });
    const wrapper = isolation();
    toolIn(wrapper ?? [], ...vitest, ...(wrapper ? [] : ['--exclude', 'e2e/isolated/**']));
    playwright('--project=tests');
    isolated(...playwrightTest, '--project=isolated');
  },
  async bench() {
    await setUp({ browserTests: true, benchmarks: true });
    playwright('--project=bench', '--pass-with-no-tests', ...options);
    isolated(...playwrightTest, '--project=isolated-bench', '--pass-with-no-tests', ...options);
  },
  async 'test-install'() {
    await setUp({ browserTests: true });
    playwright('--project=install');
  },
  async soak() {
    await setUp({ browserTests: true });
    playwright('--project=soak');
  },
  async fuzz() {
    await setUp({});
    process.env.VANTAGE_FUZZ_RUNS ??= '100000';
    tool(...vitest, 'e2e/fuzz');
  },
  async screenshots() {
    await setUp({ browserTests: true });
    playwright('--project=screenshots', ...options);
  },
  async package() {
    await setUp({ window: true });
    await packageApp({ inspectable: options.includes('--inspectable'), installers: options.includes('--installers') });
  },
  check() {
    tool('oxlint', 'oxlint', '--deny-warnings');
    tool('oxfmt', 'oxfmt', '--check');
    tool('typescript', 'tsc');
    const files = globSync(ruledFiles, { cwd: root }).map((file) => file.replaceAll('\\', '/'));
    const faults = files.flatMap((file) => importFaults(file, readFileSync(join(root, file), 'utf8')));
    console.log(faults.join('\n') || `The import rules hold in ${files.length} files.`);
    if (faults.length > 0) process.exitCode = 1;
  },
  format: () => tool('oxfmt', 'oxfmt'),
};

await (tasks[task] ?? stop(`there is no task "${task}".`))();
