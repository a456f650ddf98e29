import type { FecScheme } from '../../contract/broadcast.ts';
import {
  maxAduBytes,
  prefixBytes,
  type Deliver,
  type FecDecoder,
  type FecEncoder,
  type FecFormat,
  type FecOutput,
} from './framework.ts';
import { ReedSolomonDecoder, ReedSolomonEncoder } from './reed-solomon.ts';
import { RlcDecoder, RlcEncoder } from './rlc.ts';

/** A packet of sound takes one, and a full one of video just three. */
const rlcSymbolBytes = 384;

export function formatFor(scheme: FecScheme, latencyMs: number): FecFormat {
  return scheme === 'rlc'
    ? { code: 'rlc', symbolBytes: rlcSymbolBytes, latencyMs }
    : { code: 'reed-solomon', symbolBytes: maxAduBytes + prefixBytes, latencyMs };
}

export function encoderFor(scheme: FecScheme, format: FecFormat, output: FecOutput, length?: number): FecEncoder {
  if (scheme === 'rlc') return new RlcEncoder(format, output);
  return new ReedSolomonEncoder(format, output, { schedule: scheme === 'rs-during' ? 'during' : 'beginning', length });
}

/** It is the same whoever applied the code, and whichever schedule they kept. */
export function decoderFor(format: FecFormat, deliver: Deliver): FecDecoder {
  return format.code === 'rlc' ? new RlcDecoder(format, deliver) : new ReedSolomonDecoder(format, deliver);
}
