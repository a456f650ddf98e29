import { existsSync, globSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { playwright, runPackaged, vitest } from './packaged-commands.ts';
import { root } from './steps.ts';
import { forbiddenSkips, playwrightResults, vitestResults, type TestResult } from './test-reports.ts';

export const suites = {
  unit: { runner: 'vitest', files: '{shared,electron,renderer,server-stub,build}/**/*.test.ts' },
  protocol: { runner: 'vitest', files: 'e2e/{protocol,fuzz,compatibility,model}/*.test.ts' },
  console: { runner: 'playwright', files: 'e2e/console/*.spec.ts' },
  'system-protocol': { runner: 'vitest', files: 'e2e/system/*.test.ts' },
  system: { runner: 'playwright', files: 'e2e/system/*.spec.ts' },
  release: { runner: 'playwright', files: 'e2e/compatibility/*.spec.ts' },
} as const;

type SuiteName = keyof typeof suites;

interface Selection {
  files: string[];
  /** A regular expression. */
  titles?: string;
}

const filesOf = (suite: SuiteName): string[] =>
  globSync(suites[suite].files, { cwd: root }).map((file) => file.replaceAll('\\', '/'));

/** A filter is a part of a file's path or, if no path has it, of a test's title. */
function select(suite: SuiteName, filter: string, byPath: boolean): Selection {
  const files = filesOf(suite);
  if (byPath) return { files: files.filter((file) => file.includes(filter)) };
  return {
    files: files.filter((file) => readFileSync(join(root, file), 'utf8').includes(filter)),
    titles: filter.replace(/[.*+?^${}()|[\]\\]/g, '\\$&'),
  };
}

function runSuite(suite: SuiteName, { files, titles }: Selection, wrapper: string[]): TestResult[] {
  if (files.length === 0) return [];
  const scratch = mkdtempSync(join(tmpdir(), 'vantage-report-'));
  const report = join(scratch, 'report.json');
  const { runner } = suites[suite];
  if (runner === 'vitest') {
    const reporting = ['--reporter=default', '--reporter=json', `--outputFile.json=${report}`];
    const naming = titles ? [`--testNamePattern=${titles}`] : [];
    runPackaged([...vitest, `--project=${suite}`, ...reporting, ...naming, ...files], { wrapper });
  } else {
    const naming = titles ? [`--grep=${titles}`, '--pass-with-no-tests'] : [];
    runPackaged([...playwright, `--project=${suite}`, '--reporter=list,json', ...naming, ...files], {
      wrapper,
      env: { PLAYWRIGHT_JSON_OUTPUT_NAME: report },
    });
  }
  // A runner that wrote no report has failed the task already.
  const read = runner === 'vitest' ? vitestResults : playwrightResults;
  const results = existsSync(report) ? read(JSON.parse(readFileSync(report, 'utf8'))) : [];
  rmSync(scratch, { recursive: true });
  return results;
}

function fail(reason: string): void {
  console.error(reason);
  process.exitCode = 1;
}

/** It fails if no test ran. Where VANTAGE_ALLOWED_SKIPS is set, it also fails on any skip that is not named there. */
export function runSuites(names: SuiteName[], filter: string, wrapper: string[] = []): void {
  const byPath = names.flatMap(filesOf).some((file) => file.includes(filter));
  const results = names.flatMap((suite) => runSuite(suite, select(suite, filter, byPath), wrapper));
  if (!results.some(({ ran }) => ran)) fail(filter ? `No test’s file or title has "${filter}".` : 'No test ran.');
  const allowed = process.env.VANTAGE_ALLOWED_SKIPS;
  if (allowed === undefined || !byPath) return;
  for (const title of forbiddenSkips(results, allowed)) fail(`This test may not be skipped: ${title}`);
}
