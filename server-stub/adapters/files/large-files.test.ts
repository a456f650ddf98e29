import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { copyReadable } from './large-files.ts';

// An earlier file in this worker may have loaded the same modules without the spy.
vi.hoisted(() => vi.resetModules());
vi.mock('node:fs', { spy: true });
afterAll(() => void vi.resetModules());

test('a file with a bad sector is copied with zeros in its place', async () => {
  const folder = fs.mkdtempSync(join(tmpdir(), 'vantage-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  fs.writeFileSync(join(folder, 'from'), Buffer.alloc(10_000, 1));
  const real = await vi.importActual<typeof fs>('node:fs');
  const fail = () => {
    throw Object.assign(new Error('i/o error'), { code: 'EIO' });
  };
  vi.mocked(fs.copyFileSync).mockImplementation(fail);
  vi.mocked(fs.readSync).mockImplementation(((file, buffer, offset, length, position) =>
    position === 4096 ? fail() : real.readSync(file, buffer, offset, length, position)) as never);
  copyReadable(join(folder, 'from'), join(folder, 'to'));
  const expected = Buffer.alloc(10_000, 1).fill(0, 4096, 8192);
  expect(real.readFileSync(join(folder, 'to')).equals(expected)).toBe(true);
});
