import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { readJsonFile } from './files.ts';

function read(content: string | Buffer) {
  const folder = mkdtempSync(join(tmpdir(), 'vantage-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'config.json'), content);
  return () => readJsonFile(join(folder, 'config.json'), z.unknown());
}

test.for([
  ['{\n  "a": 1,\n}\n', 'line 2, column 9: remove this comma'],
  ['{\r\n  "a": [1, 2,],\r\n  "b": 2\r\n}', 'line 2, column 13: remove this comma'],
  ['{\n  "a": 1\n  "b": 2\n}', 'line 3, column 3'],
  ['{\n  "password": hunter2\n}', 'line 2, column 15'],
  ['{\n  // Why\n  "a": 1\n}', 'line 2, column 3: JSON has no comments'],
  ['{\n  "a": 1', 'line 2, column 9: the file ends too soon'],
])('a fault in JSON is placed, and not quoted: %#', ([text, place]) => {
  expect(read(text)).toThrow(place);
  expect(read(text)).not.toThrow('hunter2');
});

test('a setting that stands twice is refused, since one of the two would be ignored', () => {
  expect(read('{\n "host": "a",\n "ports": { "host": "\\"host\\":" },\n "host": "b"\n}')).toThrow(
    'line 4, column 2: "host" stands twice',
  );
  expect(read('[{ "a": 1, "b": "a" }, { "a": ["a", "a"] }]')()).toHaveLength(2);
});

test('a message offers to name an encoding only where that can be done', () => {
  expect(read(Buffer.from('"é"', 'latin1'))).toThrow(/\(line 1\). Save it as UTF-8.$/);
});
