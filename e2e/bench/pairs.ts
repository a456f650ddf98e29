import { Scope } from '../support/scope.ts';
import { machine, percentile } from './figures.ts';

const usualRounds = Number(process.env.VANTAGE_BENCH_ROUNDS ?? 3);

const shown = (value: number) => String(Number(value.toPrecision(3)));

/**
 * Runs each contender in turn, round after round, so that whatever else the machine does falls on all alike. It prints
 * and returns the median of each figure, with the least and the most of any round.
 */
export async function alternate<Name extends string, Figure extends string>(
  title: string,
  contenders: Record<Name, (scope: Scope) => Promise<Record<Figure, number>>>,
  rounds = usualRounds,
) {
  const names = Object.keys(contenders) as Name[];
  const results = new Map(names.map((name) => [name, [] as Record<Figure, number>[]]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) {
      const scope = new Scope();
      results.get(name)!.push(await contenders[name](scope).finally(() => scope.close()));
    }
  }
  console.log(`${title} (median, least–most of ${rounds} rounds; ${machine})`);
  const medians = {} as Record<Name, Record<Figure, number>>;
  for (const [name, all] of results) {
    medians[name] = { ...all[0] };
    const cells = (Object.keys(all[0]) as Figure[]).map((figure) => {
      const values = all.map((result) => result[figure]);
      medians[name][figure] = percentile(values, 0.5);
      return `${figure} ${shown(medians[name][figure])} (${shown(Math.min(...values))}–${shown(Math.max(...values))})`;
    });
    console.log(`  ${name}: ${cells.join('; ')}`);
  }
  return medians;
}
