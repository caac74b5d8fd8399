import { createHash } from 'node:crypto';

/** Each user has a stream of its own, so that what it draws does not depend on how they interleave. */
export function randomStream(seed: number, name: string) {
  let drawn = 0;
  const next = () => createHash('sha256').update(`${seed} ${name} ${drawn++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    between: (low: number, high: number) => low + next() * (high - low),
    oneIn: (count: number) => next() * count < 1,
    pick: <Item>(items: readonly Item[]) => items[Math.floor(next() * items.length)]!,
    shuffle: <Item>(items: readonly Item[]) =>
      items
        .map((item) => ({ item, rank: next() }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
  };
}
