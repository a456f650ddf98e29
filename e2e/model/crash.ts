import * as fs from 'node:fs';
import { vi } from 'vitest';

// The test that uses this has `vi.mock('node:fs', { spy: true })`.
const real = await vi.importActual<typeof fs>('node:fs');
const changes = ['renameSync', 'rmSync', 'writeSync', 'copyFileSync', 'fsyncSync', 'fdatasyncSync'] as const;

/**
 * Runs `work`, and copies `folder` to `image` just before its nth change to a file. The copy is what a kill at that
 * moment would have left, with no clean-up run. Returns whether `work` got that far.
 */
export async function imageAtChange(nth: number, folder: string, image: string, work: () => unknown) {
  let count = 0;
  for (const name of changes)
    vi.mocked(fs[name]).mockImplementation(((...values: never[]) => {
      count += 1;
      if (count === nth) real.cpSync(folder, image, { recursive: true });
      return (real[name] as (...values: never[]) => unknown)(...values);
    }) as never);
  try {
    await work();
  } finally {
    for (const name of changes) vi.mocked(fs[name]).mockReset();
  }
  return count >= nth;
}
