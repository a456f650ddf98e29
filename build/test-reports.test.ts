import { expect, test } from 'vitest';
import { forbiddenSkips, playwrightResults, vitestResults } from './test-reports.ts';

const statuses = ['passed', 'failed', 'skipped', 'pending', 'todo'];
const results = [
  ...vitestResults({ testResults: [{ assertionResults: statuses.map((status) => ({ title: status, status })) }] }),
  ...playwrightResults({
    suites: [
      { specs: [{ title: 'in a browser', tests: [{ status: 'expected' }] }] },
      { suites: [{ specs: [{ title: 'in Electron', tests: [{ status: 'skipped' }] }] }] },
    ],
  }),
];

test('every way of not running counts as a skip, and a blank line allows none', () => {
  expect(forbiddenSkips(results, '\n  \n')).toEqual(['skipped', 'pending', 'todo', 'in Electron']);
});

test('a skip is allowed by the beginning of its title', () => {
  expect(forbiddenSkips(results, 'skip\n  in Electron\nodo')).toEqual(['pending', 'todo']);
});
