/** GF(2^8) with the polynomial x^8 + x^4 + x^3 + x^2 + 1 (RFC 8681 3.7.1, RFC 5510 8.1). Addition is XOR. */
const powers = new Uint8Array(510);
const logarithms = new Uint8Array(256);
for (let exponent = 0, value = 1; exponent < 255; exponent++, value = (value << 1) ^ (value & 0x80 ? 0x11d : 0)) {
  powers[exponent] = value;
  powers[exponent + 255] = value;
  logarithms[value] = exponent;
}

/** α to this power, which is under 255. */
export const power = (exponent: number): number => powers[exponent] as number;

export function multiply(a: number, b: number): number {
  return a && b && power((logarithms[a] as number) + (logarithms[b] as number));
}

export const inverse = (a: number): number => power(255 - (logarithms[a] as number));
