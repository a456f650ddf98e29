/** Numbers from 0 up to 1 that are the same for the same seeds (the SplitMix32 mixer over a counter). */
export function seeded(...seeds: number[]): () => number {
  const mix = (value: number): number => {
    const once = Math.imul(value ^ (value >>> 16), 0x21f0_aaad);
    const twice = Math.imul(once ^ (once >>> 15), 0x735a_2d97);
    return (twice ^ (twice >>> 15)) >>> 0;
  };
  let state = seeds.reduce((sum, seed) => mix((sum + seed + 0x9e37_79b9) | 0), 0);
  return () => {
    state = (state + 0x9e37_79b9) | 0;
    return mix(state) / 2 ** 32;
  };
}
