import { expect, test } from 'vitest';
import { importFaults, mutualImports } from './import-rules.ts';

test.each([
  ['electron/cli/a.ts', '../../server-stub/main.ts', 'electron/ may not import server-stub/'],
  ['shared/host/a.ts', '../../electron/core/page.ts', 'shared/ may not import electron/'],
  ['electron/core/a.ts', 'electron', 'only electron/shell/'],
  ['server-stub/archive/a.ts', 'node:sqlite', 'only the server’s adapters'],
  ['renderer/app/a.ts', '../../shared/protocol/sip/sdp.ts', 'not browser-safe'],
  ['shared/rules/a.ts', 'node:fs', 'a page cannot use Node'],
  ['server-stub/archive/a.ts', '../simulator/b.ts', 'simulator is on a higher floor'],
  ['renderer/ui/a.ts', '../mosaic/b.ts', 'mosaic is on a higher floor'],
  ['server-stub/elsewhere/a.ts', './b.ts', 'is in no room'],
])('%s may not import %s', (file, target, reason) => {
  for (const form of [
    "import { a } from '%';",
    "import type { A } from '%';",
    "import {\n  a,\n} from '%';",
    "import '%';",
    'await import' + "('%');",
  ]) {
    expect(importFaults(file, form.replace('%', target))).toEqual([expect.stringContaining(reason)]);
  }
});

test('what the rooms allow passes', () => {
  expect(importFaults('renderer/app/a.ts', "import { a } from '../../shared/contract/bridge.ts';")).toEqual([]);
  expect(importFaults('electron/shell/a.ts', "import { app } from 'electron';")).toEqual([]);
});

test('two rooms of one floor may not import each other, even for a type', () => {
  const sources = new Map([['server-stub/archive/a.ts', "import { b } from '../devices/b.ts';"]]);
  expect(mutualImports(sources)).toEqual([]);
  sources.set('server-stub/devices/b.ts', "import type { A } from '../archive/a.ts';");
  expect(mutualImports(sources)).toEqual([expect.stringContaining('import each other')]);
});
