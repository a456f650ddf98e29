import { posix } from 'node:path';

/** The rooms whose files a room may import, besides its own. `e2e/` may import anything. */
const mayImport: Record<string, string[]> = {
  shared: [],
  electron: ['shared'],
  'server-stub': ['shared'],
  renderer: ['shared'],
  build: [],
};

/** The parts of `shared/` that run in a page. They import no other part and nothing of Node's. */
const browserSafe = /^shared\/(contract|evidence|rules|time)\//;

function faultIn(file: string, specifier: string): string | undefined {
  const room = file.split('/')[0] ?? '';
  const inPage = room === 'renderer' || (browserSafe.test(file) && !file.endsWith('.test.ts'));
  if (!specifier.startsWith('.')) {
    if (specifier === 'electron' && !file.startsWith('electron/shell/'))
      return 'only electron/shell/ may import electron';
    if (specifier === 'node:sqlite' && room !== 'server-stub') return 'only the server may use SQLite';
    return inPage && specifier.startsWith('node:') ? 'a page cannot use Node' : undefined;
  }
  const target = posix.join(posix.dirname(file), specifier);
  const targetRoom = target.split('/')[0] ?? '';
  if (target === 'package.json') return undefined;
  if (targetRoom !== room && !mayImport[room]?.includes(targetRoom)) return `${room}/ may not import ${targetRoom}/`;
  return inPage && targetRoom === 'shared' && !browserSafe.test(target)
    ? 'that part of shared/ is not browser-safe'
    : undefined;
}

/** `file` is relative to the project, with forward slashes. */
export function importFaults(file: string, source: string): string[] {
  const imports = source.matchAll(/(?:^import|^(?:import|export|\})[^'\n]*\bfrom|\bimport\()\s*'([^']+)'/gm);
  return [...imports].flatMap(([, specifier = '']) => {
    const fault = faultIn(file, specifier);
    return fault ? [`${file} imports ${specifier}: ${fault}`] : [];
  });
}

export const ruledFiles = `{${Object.keys(mayImport).join()}}/**/*.{ts,tsx,mjs}`;
