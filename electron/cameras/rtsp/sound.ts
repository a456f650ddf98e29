import type { Readable } from 'node:stream';
import { audioOutput, runFfmpeg, type Ffmpeg } from '../../../shared/footage/ffmpeg.ts';
import { readSound } from '../../../shared/footage/timing.ts';
import type { Track } from './description.ts';

const maxBacklogBytes = 64 * 1024;

interface Conversion {
  input: string[];
  unpack(payload: Buffer): Buffer[];
}

/** RFC 3640 3.3.6 to ADTS, which ffmpeg can read from a pipe. */
function aac(config: Buffer): Conversion {
  const bits = config.readUInt16BE(0);
  const profile = (bits >> 11) - 1;
  const frequency = (bits >> 7) & 15;
  const channels = (bits >> 3) & 7;
  const header = (length: number): Buffer =>
    Buffer.of(
      0xff,
      0xf1,
      (profile << 6) | (frequency << 2) | (channels >> 2),
      (channels << 6) | (length >> 11),
      length >> 3,
      (length << 5) | 0x1f,
      0xfc,
    );
  return {
    input: ['-f', 'aac'],
    unpack(payload) {
      const frames: Buffer[] = [];
      const headersEnd = payload.length < 4 ? 0 : 2 + (payload.readUInt16BE(0) >> 3);
      for (let entry = 2, at = headersEnd; entry + 2 <= headersEnd && at < payload.length; entry += 2) {
        const size = payload.readUInt16BE(entry) >> 3;
        if (at + size <= payload.length) frames.push(header(size + 7), payload.subarray(at, at + size));
        at += size;
      }
      return frames;
    },
  };
}

function conversionFor({ codec, rate, parameters }: Track): Conversion | undefined {
  const law = { PCMU: 'mulaw', PCMA: 'alaw' }[codec];
  if (law) return { input: ['-f', law, '-ar', String(rate), '-ac', '1'], unpack: (payload) => [payload] };
  const config = Buffer.from(parameters.config ?? '', 'hex');
  return codec === 'MPEG4-GENERIC' && parameters.sizelength === '13' && config.length >= 2 ? aac(config) : undefined;
}

export function canConvert(track: Track): boolean {
  return Boolean(conversionFor(track));
}

/** Turns a camera's G.711 or AAC into Opus, in a process of its own. If that fails, there is only silence. */
export class SoundConverter {
  private readonly conversion?: Conversion;
  private ffmpeg?: Ffmpeg;

  constructor(track: Track, deliver: (opus: Buffer, at: number) => void) {
    this.conversion = conversionFor(track);
    try {
      const input = ['-probesize', '32', '-analyzeduration', '0', ...(this.conversion?.input ?? []), '-i', 'pipe:0'];
      this.ffmpeg = runFfmpeg([...input, '-map', '0:a', ...audioOutput('pipe:1')]);
      readSound(this.ffmpeg.process.stdout as Readable, deliver);
    } catch {
      // There is no ffmpeg on this machine.
    }
  }

  write(payload: Buffer): void {
    const stdin = this.ffmpeg?.process.stdin;
    if (stdin?.writable && stdin.writableLength < maxBacklogBytes)
      stdin.write(Buffer.concat(this.conversion?.unpack(payload) ?? []));
  }

  close(): void {
    this.ffmpeg?.process.kill('SIGKILL');
  }
}
