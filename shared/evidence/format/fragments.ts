import { Seal } from '../../contract/evidence.ts';
import { parseJson, Refusal } from '../../contract/refusal.ts';

/** The `uuid` box that holds a seal. Players skip it. */
export const sealBoxId = Uint8Array.from('VantageSeal-v1..', (letter) => letter.charCodeAt(0));
export const boxHeadBytes = 8;
export const signatureBytes = 64;

export interface BoxHead {
  type: string;
  size: number;
}

export function boxHead(bytes: Uint8Array, at = 0): BoxHead | undefined {
  if (at + boxHeadBytes > bytes.length) return undefined;
  const size = new DataView(bytes.buffer, bytes.byteOffset).getUint32(at);
  return size < boxHeadBytes ? undefined : { size, type: String.fromCharCode(...bytes.subarray(at + 4, at + 8)) };
}

export interface Fragment {
  seal: Seal;
  /** What was signed. */
  body: Uint8Array;
  signature: Uint8Array;
  layout: Uint8Array;
  frames: Uint8Array[];
  sound: Uint8Array;
}

/** Where the `ftyp` and `moov` before a stored fragment end; 0 if it has none. */
export function headerLength(bytes: Uint8Array): number {
  const first = boxHead(bytes);
  return first?.type === 'ftyp' ? first.size + (boxHead(bytes, first.size)?.size ?? 0) : 0;
}

/** Splits a seal's box, `moof` and `mdat`, going by the seal. It checks no hash and no signature. */
export function readFragment(bytes: Uint8Array): Fragment {
  const sealEnd = boxHead(bytes)?.size ?? 0;
  const bodyAt = boxHeadBytes + sealBoxId.length + signatureBytes;
  if (boxHead(bytes)?.type !== 'uuid' || sealBoxId.some((byte, index) => bytes[boxHeadBytes + index] !== byte))
    throw new Refusal('invalid', 'There is no seal.');
  const body = bytes.subarray(bodyAt, sealEnd);
  const seal = parseJson(Seal, new TextDecoder().decode(body), 'The seal');
  let at = sealEnd + (boxHead(bytes, sealEnd)?.size ?? 0) + boxHeadBytes;
  const layout = bytes.subarray(sealEnd, at);
  const frames = seal.frames.map(([, length]) => {
    const start = at;
    at += length;
    return bytes.subarray(start, at);
  });
  return {
    seal,
    body,
    signature: bytes.subarray(bodyAt - signatureBytes, bodyAt),
    layout,
    frames,
    sound: bytes.subarray(at),
  };
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}
