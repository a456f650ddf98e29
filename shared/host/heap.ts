import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

const youngHeapBytes = 32 * 2 ** 20;

/**
 * Under a steady flow of packets, V8 doubles its young generation up to 128 MiB, and holds dead buffers that much
 * longer. Its limit can be set only on Node's command line, but its growth can be halted.
 */
export function boundYoungHeap(): void {
  const check = (): void => {
    const size = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')?.space_size ?? 0;
    setFlagsFromString(`--semi-space-growth-factor=${size < youngHeapBytes * 0.75 ? 2 : 1}`);
  };
  setInterval(check, 1000).unref();
}
