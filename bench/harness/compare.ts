import type { Contender } from './scenario.js';

export interface Result {
  name: string;
  /** One for each round. */
  figures: number[];
}

/** Contenders take turns, in an order that flips, so that drift and one another's clean-up fall on all alike. */
export async function compare(contenders: Contender[], rounds: number): Promise<(Result & { memory: number[] })[]> {
  const entries = contenders.map((contender) => ({
    contender,
    name: contender.name,
    figures: new Array<number>(),
    memory: new Array<number>(),
  }));
  for (let round = 0; round <= rounds; round++) {
    for (const { contender, name, figures, memory } of round % 2 ? entries : entries.toReversed()) {
      const figure = await contender.measure();
      console.error(`${round ? `round ${round}` : 'warm-up'}: ${name}: ${figure.toFixed(1)}`);
      if (round) figures.push(figure);
      if (round && contender.memory) memory.push(await contender.memory());
    }
  }
  for (const contender of contenders) await contender.verify();
  return entries;
}
