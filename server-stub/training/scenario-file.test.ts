import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { productFolder } from '../../shared/host/folders.ts';
import { shipped, shippedPath } from './library.ts';
import { readScenario, scenarioSchema, writeScenario } from './scenario-file.ts';

const clean = `version: 1
name: Café
groups:
  - { id: police, name: Police, maxTransmitters: 2 }
units:
  - { id: a, name: '12', group: police, display: true }
events:
  - { id: go, at: 1:30, do: imminent-peril, unit: a }
`;
const read = (text: string | Buffer) => readScenario(Buffer.from(text), 'x.yaml');

test.for([...shipped, 'demo'])('%s is written back as it was read', (id) => {
  const scenario = read(readFileSync(shippedPath(id)));
  expect(read(writeScenario(scenario))).toEqual(scenario);
});

test('text that looks like something else survives being written', () => {
  for (const text of ['1:30', 'yes', 'null', '- a: b', '# x', '010', 'it\'s "so"', '[[[', '*x']) {
    const scenario = { ...read(clean), name: text, briefing: `${text}\n  ${text}` };
    expect(read(writeScenario(scenario))).toEqual(scenario);
  }
});

test.for([
  ['a byte-order mark and CRLF', `\uFEFF${clean.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
  ['other spellings of keys', clean.replace('maxTransmitters', 'Max_Transmitters').replace('units', 'UNITS')],
  [
    'other spellings of values',
    clean.replace('imminent-peril', 'Imminent peril').replace('true', 'Yes').replace("'12'", '12'),
  ],
  ['a time with its unit', clean.replace('1:30', '90 s')],
  ['an ID in another case', clean.replace('group: police', 'group: Police')],
  ['an empty list', `${clean}objectives:\n`],
] as const)('a file with %s reads as a clean one', ([, text]) => expect(read(text)).toEqual(read(clean)));

test.for([
  ['unit: a }', 'unit: b }', 'x.yaml:8: unit: name one of the units (a).'],
  ['imminent-peril', 'dance', 'x.yaml:8: do: use one of transmit, stop,'],
  ['1:30', 'noon', 'x.yaml:8: at: write seconds, as in 90,'],
  ['1:30', '0.30', 'x.yaml:8: at: 0.30 could be minutes and seconds. Write 0:30, or 0.3 s.'],
  ['1:30', "'1.45'", 'Write 1:45, or 1.45 s.'],
  ['unit: a }', 'unit: a, spread: 1.30 }', 'x.yaml:8: spread: 1.30 could be'],
  ['1:30', '1.30 min', 'Write 1:30, or 1.3 min.'],
  ['display', 'displya', 'x.yaml:6: units: there is no setting "displya" here.'],
  [' name: Police,', '', 'x.yaml:4: name: it is missing. Add it.'],
  ['version: 1', 'version: 2', 'x.yaml:1: version: this Vantage reads version 1.'],
  ['  - { id: a', '\t- { id: a', /^x.yaml:6: .* Indent with spaces/],
  ['at: 1:30', 'when: { event: go }', 'x.yaml:8: event: it waits for itself'],
  ['Café', '['.repeat(50_000), 'nested too deeply'],
  ['Café', 'x'.repeat(600_000), 'larger than 512 KiB'],
] as const)('a fault is named with its line and remedy: %#', ([right, wrong, message]) =>
  expect(() => read(clean.replace(right, wrong))).toThrow(message),
);

test('aliases cannot blow a small file up', () => {
  const levels = Array.from({ length: 9 }, (_, level) => `k${level + 1}: &k${level + 1} [${`*k${level},`.repeat(9)}]`);
  expect(() => read(['k0: &k0 [x]', ...levels].join('\n'))).toThrow(/alias/);
});

test('the published JSON Schema is the one in use', () =>
  expect(JSON.parse(readFileSync(join(productFolder(), 'docs', 'scenario.schema.json'), 'utf8'))).toEqual(
    scenarioSchema(),
  ));

test('a fraction of a second that cannot be mistaken is read as one', () => {
  const at = (time: string) => read(clean.replace('1:30', time)).events[0].at;
  expect(['0.3', '0.30 s', '1.75', '0:01.25', '1.5 min'].map(at)).toEqual([0.3, 0.3, 1.75, 1.25, 90]);
});
