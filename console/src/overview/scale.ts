const MOST_STEPS = 4;

const decimal = (powers: number) =>
  Array.from({ length: powers }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();
const times = (unit: number, steps: number[]) => steps.map((step) => step * unit);

/** The distances between an axis's lines that read well. */
export const countSteps = decimal(7);
export const durationSteps = [
  ...decimal(4),
  ...times(1000, [10, 15, 30]),
  ...times(60_000, [1, 2, 5, 10, 15, 30]),
  ...times(3_600_000, [1, 2, 3, 6, 12]),
  ...times(86_400_000, decimal(4)),
];

/** From zero to the first line at or above `most`. */
export function ticksUpTo(most: number, steps: number[]): number[] {
  const step = steps.find((each) => each * MOST_STEPS >= most) ?? most / MOST_STEPS;
  return Array.from({ length: Math.max(2, Math.ceil(most / step)) + 1 }, (_, index) => index * step);
}
