import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { Refusal } from '../contract/refusal.ts';

const youngHeapBytes = 32 * 2 ** 20;

/**
 * Under a steady flow of packets, V8 doubles its young generation up to 128 MiB, and holds dead buffers that much
 * longer. Its limit can be set only on Node's command line, but its growth can be halted.
 */
function boundYoungHeap(): void {
  const check = (): void => {
    const size = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')?.space_size ?? 0;
    setFlagsFromString(`--semi-space-growth-factor=${size < youngHeapBytes * 0.75 ? 2 : 1}`);
  };
  setInterval(check, 1000).unref();
}

/** Runs a command-line program. A refusal or system error prints as one line; a bug keeps its stack. */
export function runProgram(name: string, main: () => Promise<unknown>): void {
  boundYoungHeap();
  main().catch((error: unknown) => {
    const expected = error instanceof Refusal || (error instanceof Error && 'syscall' in error);
    console.error(`${name}:`, expected ? error.message : error);
    process.exit(1);
  });
}

/** Resolves on Ctrl+C, a termination signal, or the end of the parent that forked this process. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
    if (process.connected) process.once('disconnect', resolve);
  });
}

/** Gathers the values of an option that can be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
