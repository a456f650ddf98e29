import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync, openSync, fsyncSync, closeSync } from 'node:fs';
import { dirname } from 'node:path';
import type { z } from 'zod';
import { parseJson, Refusal } from '../contract/refusal.ts';
import { faultInJson } from './json-faults.ts';

const maxTextBytes = 1024 * 1024;

/** A file's name is kept apart from its content, and a power cut can lose it. Windows has no such call. */
export function syncFolder(path: string): void {
  if (process.platform === 'win32') return;
  const folder = openSync(path, 'r');
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}

/** Replaces a file so that a crash leaves the old content or the new. Only its owner can read it. */
export function writePrivateFile(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${process.pid}.draft`;
  const file = openSync(draft, 'w', 0o600);
  try {
    writeFileSync(file, content);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
  renameSync(draft, path);
  syncFolder(dirname(path));
}

/**
 * Decodes UTF-8, or UTF-16 as Windows saves it. A code page cannot be told from the bytes, so it has to be named.
 * `choice` is given where the user has a way to name one.
 */
export function decodeText(bytes: Uint8Array, subject: string, choice?: { codePage: string | undefined }): string {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  let encoding = 'utf-8';
  if (littleEndian) encoding = 'utf-16le';
  else if (bigEndian) encoding = 'utf-16be';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (choice?.codePage) return new TextDecoder(choice.codePage).decode(bytes);
    const lines = new TextDecoder().decode(bytes).split(/\r\n?|\n/);
    const line =
      1 +
      Math.max(
        0,
        lines.findIndex((text) => text.includes('\uFFFD')),
      );
    throw new Refusal(
      'invalid',
      `${subject} is not UTF-8 or UTF-16 text (line ${line}). Save it as UTF-8${choice ? ', or name its encoding' : ''}.`,
    );
  }
}

export function readTextFile(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || stats.isDirectory()) throw new Refusal('not-found', `There is no file at ${path}.`);
  if (stats.size > maxTextBytes) throw new Refusal('too-large', `${path} is larger than 1 MiB.`);
  return decodeText(readFileSync(path), path);
}

export function readJsonFile<T>(path: string, schema: z.ZodType<T>): T {
  const text = readTextFile(path);
  const fault = faultInJson(text);
  if (fault) throw new Refusal('invalid', `${path} is not well-formed JSON (${fault}).`);
  return parseJson(schema, text, path);
}

export function writeJsonFile(path: string, value: unknown): void {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  if (Buffer.byteLength(text) > maxTextBytes) throw new Refusal('too-large', `${path} would grow past 1 MiB.`);
  writePrivateFile(path, text);
}
