import { expect, test } from 'vitest';
import { Refusal } from '../../shared/contract/refusal.ts';
import { seeded } from '../../shared/rules/random.ts';
import { targets } from './targets.ts';

/** `npm run fuzz` raises it. */
const runs = Number(process.env.VANTAGE_FUZZ_RUNS ?? 600);
const seed = Number(process.env.VANTAGE_SEED ?? 22_281);
const awkward = [
  '\0',
  '\r\n',
  '\r\n\r\n',
  ' ',
  '"',
  '<',
  '>',
  '%',
  '&#0;',
  '-1',
  '0',
  '99999999999999999999',
  '1e9',
  ';',
  '=',
  ':',
  '\\',
  'é',
  '__proto__',
  '[',
  '{',
  '*a',
].map((text) => Buffer.from(text));

function mutate(sample: Buffer, random: () => number) {
  const pick = (count: number) => Math.floor(random() * count);
  let bytes = Buffer.from(sample);
  for (let steps = 1 + pick(4); steps > 0; steps--) {
    const [at, length] = [pick(bytes.length + 1), 1 + pick(pick(2) ? 4 : 60)];
    const [before, part, after] = [bytes.subarray(0, at), bytes.subarray(at, at + length), bytes.subarray(at + length)];
    const ways = [
      [before, after],
      [before],
      [before, ...Array.from({ length: 2 + pick(pick(20) ? 3 : 2000) }, () => part), after],
      [before, awkward[pick(awkward.length)], pick(2) ? part : Buffer.alloc(0), after],
      [before, part.map(() => [0, 255, 128, pick(256)][pick(4)]), after],
      [before, part.map((octet, index) => (index ? octet : octet ^ (1 << pick(8)))), after],
    ];
    bytes = Buffer.concat(ways[pick(ways.length)]);
  }
  return bytes;
}

test.for(Object.keys(targets))(
  '%s: damaged input is read or refused, and nothing else happens',
  { timeout: 120_000 + runs * 20 },
  (name) => {
    const { sample, read, silent } = targets[name];
    const random = seeded(seed, name.length);
    const faults = new Map<string, string>();
    for (let run = 0; run < runs; run++) {
      const bytes = mutate(Buffer.from(sample), random);
      try {
        read(bytes);
      } catch (error) {
        const where = String((error as Error).stack)
          .split('\n')
          .slice(0, 3)
          .join(' ');
        if (silent || !(error instanceof Refusal)) faults.set(where.replace(/\d{3,}/g, ''), `run ${run}: ${where}`);
      }
    }
    expect([...faults.values()].slice(0, 5)).toEqual([]);
  },
);
