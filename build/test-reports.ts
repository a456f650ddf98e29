export interface TestResult {
  title: string;
  ran: boolean;
}

interface VitestReport {
  testResults: { assertionResults: { title: string; status: string }[] }[];
}

interface PlaywrightSuite {
  suites?: PlaywrightSuite[];
  specs?: { title: string; tests: { status: string }[] }[];
}

export function vitestResults(report: VitestReport): TestResult[] {
  return report.testResults
    .flatMap(({ assertionResults }) => assertionResults)
    .map(({ title, status }) => ({ title, ran: status === 'passed' || status === 'failed' }));
}

export function playwrightResults({ suites = [], specs = [] }: PlaywrightSuite): TestResult[] {
  const own = specs.map(({ title, tests }) => ({ title, ran: tests.every(({ status }) => status !== 'skipped') }));
  return [...own, ...suites.flatMap(playwrightResults)];
}

/** `allowed` has, one to a line, the beginnings of the titles that may be skipped. */
export function forbiddenSkips(results: TestResult[], allowed: string): string[] {
  const beginnings = allowed
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  return results
    .filter(({ ran, title }) => !ran && !beginnings.some((beginning) => title.startsWith(beginning)))
    .map(({ title }) => title);
}
