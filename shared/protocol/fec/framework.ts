/** What sender and receiver agree on in SDP (RFC 6364). */
export interface FecFormat {
  code: 'rlc' | 'reed-solomon';
  /** E. For Reed-Solomon it is the most: a block's symbols are as long as its longest packet needs. */
  symbolBytes: number;
  /** The repair window: from a packet to the last repair that may be waited for. */
  latencyMs: number;
}

export const encodingIds = { 'reed-solomon': 8, rlc: 10 } as const;
export const sourceIdBytes = { 'reed-solomon': 6, rlc: 4 } as const;
export const maxAduBytes = 1500;
/** An ADUI begins with its flow and its length (RFC 6363 5.1). They enter the code but are never sent. */
export const prefixBytes = 3;

export interface FecOutput {
  source(flow: number, packet: Buffer): void;
  repair(packet: Buffer): void;
}

/** Protects UDP flows with a repair flow. It knows nothing of what they carry. */
export interface FecEncoder {
  /** Source as a share of all that is sent. It can change at any time. */
  codeRate: number;
  push(flow: number, adu: Uint8Array, now: number): void;
  /** Sends the repair that would be late if it waited for more packets. */
  tick(now: number): void;
}

/** Returns whether the packet is authentic. One that is not leaves no trace in the decoder. */
export type Deliver = (flow: number, adu: Buffer, recovered: boolean) => boolean;

export interface FecDecoder {
  source(flow: number, packet: Buffer): void;
  repair(packet: Buffer): void;
}

/** Writes the part of an ADUI that begins at `from` and is `length` long, padding included. */
export function writeAdui(
  target: Uint8Array,
  at: number,
  length: number,
  flow: number,
  adu: Uint8Array,
  from = 0,
): void {
  const skipped = from === 0 ? prefixBytes : 0;
  const start = from + skipped - prefixBytes;
  const part = start === 0 && adu.length <= length - skipped ? adu : adu.subarray(start, start + length - skipped);
  if (skipped) {
    target[at] = flow;
    target[at + 1] = adu.length >> 8;
    target[at + 2] = adu.length;
  }
  target.set(part, at + skipped);
  target.fill(0, at + skipped + part.length, at + length);
}

export function withTrailer(adu: Uint8Array, trailerBytes: number): Buffer {
  const packet = Buffer.allocUnsafe(adu.length + trailerBytes);
  packet.set(adu);
  return packet;
}
