import { createHash } from 'node:crypto';
import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { syncFolder } from '../../../shared/host/files.ts';

export const unfinished = '.part';

export const filesIn = (folder: string): string[] =>
  existsSync(folder)
    ? readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isFile() ? entry.name : []))
    : [];

function withFile<T>(path: string, flags: string, work: (file: number) => T): T {
  const file = openSync(path, flags);
  try {
    return work(file);
  } finally {
    closeSync(file);
  }
}

export const flush = (path: string): void => withFile(path, 'r+', fsyncSync);

/** SHA-256, a piece at a time: Node reads no more than 2 GiB at once. Nothing, if the file is missing. */
export function hashOf(path: string): string | undefined {
  if (!existsSync(path)) return undefined;
  return withFile(path, 'r', (file) => {
    const [hash, piece] = [createHash('sha256'), Buffer.alloc(2 ** 20)];
    for (let length; (length = readSync(file, piece)) > 0;) hash.update(piece.subarray(0, length));
    return hash.digest('hex');
  });
}

/** A crash leaves the old file or the new. */
export function copyWhole(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true, mode: 0o700 });
  copyFileSync(from, to + unfinished);
  flush(to + unfinished);
  renameSync(to + unfinished, to);
  syncFolder(dirname(to));
}

/** Copies that a crash cut short. */
export function removeUnfinished(folder: string): void {
  for (const file of filesIn(folder)) if (file.endsWith(unfinished)) rmSync(join(folder, file));
}
