import { remember } from '../../src/lib/collections.js';
import type { Contender, Scenario } from './scenario.js';

export interface Result {
  name: string;
  /** One for each round. */
  figures: number[];
}

/**
 * Gives each unit's results. Contenders take turns, in an order that flips, so that drift and one another's clean-up
 * fall on all alike.
 */
export async function compare(
  contenders: Contender[],
  { unit, warmUps = 1 }: Scenario,
  rounds: number,
): Promise<Map<string, Result[]>> {
  const results = new Map<string, Result[]>();
  const blank = () => contenders.map(({ name }) => ({ name, figures: [] }));
  for (let round = 1 - warmUps; round <= rounds; round++) {
    for (const contender of round % 2 ? contenders : contenders.toReversed()) {
      const figure = await contender.measure();
      console.error(`${round > 0 ? `round ${round}` : 'warm-up'}: ${contender.name}: ${figure.toFixed(1)}`);
      if (round <= 0) continue;
      for (const [each, value] of Object.entries({ [unit]: figure, ...(await contender.besides?.()) }))
        remember(results, each, blank)[contenders.indexOf(contender)]!.figures.push(value);
    }
  }
  for (const contender of contenders) await contender.verify?.();
  return results;
}
