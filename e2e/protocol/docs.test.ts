import { existsSync, globSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { productFolder } from '../../shared/host/folders.ts';

const root = productFolder();
const read = (file: string) => readFileSync(join(root, file), 'utf8');
const rows = [...read('docs/conformance.md').matchAll(/^\| (R-\S+) \| (done|partial|open|outside) \| \S.* \|$/gm)];

test('conformance.md has one row for each of the 231 requirements', () => {
  expect([rows.length, new Set(rows.map(([, id]) => id)).size]).toEqual([231, 231]);
});

test('each requirement marked done is in the title of a test', () => {
  const sources = globSync('{shared,electron,server-stub,e2e}/**/*.{test,spec,bench}.ts', { cwd: root }).map(read);
  const titles = sources.flatMap((source) => source.match(/\btest(\.for\([\w.]+\))?\(\s*['`].*/g) ?? []);
  const tested = new Set(titles.flatMap((title) => title.match(/R-[\d.]+-\d+[a-z]?/g) ?? []));
  expect(rows.filter(([, id, status]) => status === 'done' && !tested.has(id)).map(([, id]) => id)).toEqual([]);
});

test('every link in the docs leads to a file', () => {
  const broken = globSync(['README.md', 'docs/*.md'], { cwd: root }).flatMap((file) =>
    [...read(file).matchAll(/\]\(([^)#:]+)[^):]*\)/g)].map(([, target]) => join(dirname(file), target)),
  );
  expect(broken.filter((target) => !existsSync(join(root, target)))).toEqual([]);
});
