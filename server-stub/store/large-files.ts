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
  statSync,
} from 'node:fs';
import { join } from 'node:path';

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
  copyFileSync(from, to + unfinished);
  flush(to + unfinished);
  renameSync(to + unfinished, to);
}

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? -1;

/** For recordings, which only ever grow. */
export const isLonger = (from: string, to: string): boolean => sizeOf(from) > sizeOf(to);
export const differs = (from: string, to: string): boolean => hashOf(from) !== hashOf(to);

/** Returns how many it copied. */
export function copyFiles(from: string, to: string, wanted: (from: string, to: string) => boolean): number {
  const names = filesIn(from).filter((name) => !name.endsWith(unfinished) && wanted(join(from, name), join(to, name)));
  mkdirSync(to, { recursive: true, mode: 0o700 });
  for (const name of names) {
    try {
      copyWhole(join(from, name), join(to, name));
    } catch (error) {
      // Retention may have deleted it meanwhile.
      if (existsSync(join(from, name))) throw error;
    }
  }
  return names.length;
}
