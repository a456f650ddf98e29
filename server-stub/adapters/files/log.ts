import { destination, pino, stdTimeFunctions, type Logger } from 'pino';
import type { Installation } from './installation.ts';

/** Lines past this, waiting for a disk or a reader that is stuck, are dropped. */
const maxWaitingBytes = 64 * 1024 ** 2;

/** One JSON object per line, to standard output or a file. Unless it is `sync`, its writer never waits. */
export function createLog({ config }: Installation, file?: string, sync = false): Logger {
  let reported: string | undefined;
  const output = destination({ dest: file ?? 1, sync, mode: 0o600, maxLength: maxWaitingBytes });
  output.on('error', ({ message }: Error) => {
    if (message !== reported) console.error(`The log could not be written: ${message}`);
    reported = message;
  });
  const formatters = { level: (level: string): object => ({ level }) };
  return pino({ level: config.logLevel, timestamp: stdTimeFunctions.isoTime, base: null, formatters }, output);
}
