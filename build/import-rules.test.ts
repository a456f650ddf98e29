import { expect, test } from 'vitest';
import { importFaults } from './import-rules.ts';

test.each([
  ['electron/cli/a.ts', '../../server-stub/server.ts', 'electron/ may not import server-stub/'],
  ['shared/sip/a.ts', '../../electron/core/page.ts', 'shared/ may not import electron/'],
  ['electron/core/a.ts', 'electron', 'only electron/shell/'],
  ['electron/core/a.ts', 'node:sqlite', 'only the server'],
  ['renderer/app/a.ts', '../../shared/sip/sdp.ts', 'not browser-safe'],
  ['shared/rules/a.ts', 'node:fs', 'a page cannot use Node'],
])('%s may not import %s', (file, target, reason) => {
  for (const form of [
    "import { a } from '%';",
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
