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
  statSync,
  writeSync,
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
    const hash = createHash('sha256');
    const piece = Buffer.alloc(2 ** 20);
    for (let length = readSync(file, piece); length > 0; length = readSync(file, piece))
      hash.update(piece.subarray(0, length));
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

const sectorBytes = 4096;

function readOrZeros(file: number, position: number, length: number): Buffer {
  const sector = Buffer.alloc(length);
  try {
    readSync(file, sector, 0, length, position);
    return sector;
  } catch {
    return sector.fill(0);
  }
}

/** From a failing disk: what cannot be read becomes zeros. */
export function copyReadable(from: string, to: string): void {
  try {
    return copyWhole(from, to);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EIO') throw error;
  }
  const { size } = statSync(from);
  withFile(from, 'r', (source) =>
    withFile(to, 'w', (copy) => {
      for (let at = 0; at < size; at += sectorBytes)
        writeSync(copy, readOrZeros(source, at, Math.min(sectorBytes, size - at)));
      fsyncSync(copy);
    }),
  );
}

/** Copies that a crash cut short. */
export function removeUnfinished(folder: string): void {
  for (const file of filesIn(folder)) if (file.endsWith(unfinished)) rmSync(join(folder, file));
}
