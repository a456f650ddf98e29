import { dirname, resolve } from 'node:path';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { keysIn, ownKeyRefusal } from '../../shared/evidence/format/keys.ts';
import { verifyPath } from '../../shared/evidence/recorder/package-folder.ts';
import { printable } from '../../shared/host/command.ts';
import { readTextFile } from '../../shared/host/files.ts';

/** Exits with 0 if intact, with or without gaps; 1 if altered or not trusted; 2 if it cannot be checked. */
export async function verify(path: string, { key = [], json }: { key?: string[]; json?: boolean }): Promise<void> {
  try {
    if (key.some((file) => dirname(resolve(file)) === resolve(path))) throw new Refusal('invalid', ownKeyRefusal);
    const verdict = await verifyPath(
      path,
      key.flatMap((file) => keysIn(readTextFile(file), file)),
    );
    const { outcome, findings, notes } = verdict;
    console.log(json ? JSON.stringify(verdict) : [outcome, ...findings, ...notes].map(printable).join('\n  '));
    process.exitCode = outcome.startsWith('intact') ? 0 : 1;
  } catch (error) {
    console.error(`vantage: ${printable(messageOf(error))}`);
    process.exitCode = 2;
  }
}
