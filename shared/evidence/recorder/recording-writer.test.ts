import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { RecordingFiles } from './recording-files.ts';

// An earlier file in this worker may have loaded the same modules without the spy.
vi.hoisted(() => vi.resetModules());
vi.mock('node:fs', { spy: true });
afterAll(() => void vi.resetModules());
afterEach(() => vi.resetAllMocks());

/** A disk that keeps only what has been synced. A sync in the background ends when the test says so. */
function onSlowDisk() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'vantage-test-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const kept = { bytes: 0, name: false };
  const running: ((error?: Error) => void)[] = [];
  vi.mocked(fs.fdatasync).mockImplementation((file, done) => {
    const { size } = fs.fstatSync(file);
    running.push((error) => {
      if (!error) kept.bytes = Math.max(kept.bytes, size);
      done(error ?? null);
    });
  });
  vi.mocked(fs.fdatasyncSync).mockImplementation((file) => {
    kept.bytes = fs.fstatSync(file).size;
  });
  vi.mocked(fs.fsyncSync).mockImplementation((file) => {
    kept.name ||= fs.fstatSync(file).isDirectory();
  });
  const writer = new RecordingFiles(folder, Buffer.alloc(32), 0).create('one');
  const append = () => writer.append(Buffer.alloc(100), { start: 0, end: 1, key: true, afterGap: false });
  return { writer, append, kept, running, written: () => fs.statSync(join(folder, 'one.vrec')).size };
}

test('when a recording has closed, all of it is on the disk, and so is its name', () => {
  const { writer, append, kept, written } = onSlowDisk();
  append();
  append();
  writer.close();
  expect(kept).toEqual({ bytes: written(), name: true });
});

test('what is appended during a sync is synced next, without waiting for more', () => {
  const { append, kept, running, written } = onSlowDisk();
  append();
  append();
  while (running.length > 0) running.shift()!();
  expect(kept.bytes).toBe(written());
});

test('closing fails if the disk did not keep the end', () => {
  const { writer, append, running } = onSlowDisk();
  append();
  running.shift()!(new Error('EIO'));
  expect(() => writer.close()).toThrow('EIO');
});
