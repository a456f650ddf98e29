import { inverse, multiply, power } from './galois.ts';

const [mat1, mat2, tmat] = [0x8f70_11ee, 0xfc78_ff1f, 0x3793_fdff];

/** RFC 8682. */
export class TinyMt {
  private a: number;
  private b: number;
  private c: number;
  private d: number;

  constructor(seed: number) {
    const words = [seed | 0, mat1 | 0, mat2 | 0, tmat];
    for (let round = 1; round < 8; round++) {
      const previous = words[(round - 1) & 3] as number;
      (words[round & 3] as number) ^= round + Math.imul(1_812_433_253, previous ^ (previous >>> 30));
    }
    [this.a, this.b, this.c, this.d] = words as [number, number, number, number];
    for (let round = 0; round < 8; round++) this.next();
  }

  /** As a signed word. */
  next(): number {
    let x = (this.a & 0x7fff_ffff) ^ this.b ^ this.c;
    x ^= x << 1;
    const y = this.d ^ (this.d >>> 1) ^ x;
    const odd = -(y & 1);
    this.a = this.b;
    this.b = this.c ^ (odd & mat1);
    this.c = x ^ (y << 10) ^ (odd & mat2);
    this.d = y;
    const mixed = (this.a + (this.c >>> 8)) | 0;
    return y ^ mixed ^ (-(mixed & 1) & tmat);
  }
}

/** Fills `row` as RFC 8681 3.6 does over GF(2^8). A `density` of 15 leaves no zeros. */
export function drawRow(row: Uint8Array, key: number, density: number): Uint8Array {
  const random = new TinyMt(key);
  for (let at = 0; at < row.length; at++) {
    let coefficient = 0;
    if (density === 15 || (random.next() & 15) <= density) while (!coefficient) coefficient = random.next() & 255;
    row[at] = coefficient;
  }
  return row;
}

const weightsByLength: Uint8Array[] = [];

/**
 * How symbol `esi` follows from a block's `k` source symbols (RFC 5510 8.2.1). That generator puts symbol j at α^j on one
 * polynomial, so its systematic form is Lagrange interpolation, and no matrix has to be inverted.
 */
export function reedSolomonRow(k: number, esi: number): Uint8Array {
  const spanAt = (point: number): number => {
    let product = 1;
    for (let other = 0; other < k; other++)
      if (other !== point) product = multiply(product, power(point) ^ power(other));
    return product;
  };
  weightsByLength[k] ??= Uint8Array.from({ length: k }, (_, index) => inverse(spanAt(index)));
  const weights = weightsByLength[k];
  const span = spanAt(esi);
  return weights.map((weight, index) => multiply(multiply(span, weight), inverse(power(esi) ^ power(index))));
}
