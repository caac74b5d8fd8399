import fc from 'fast-check';

import { times } from './calls.js';
import type { Level } from './consent-model.js';

export const levels: Level[] = ['GENERAL', 'PART2', 'SUD_COUNSELING_NOTES'];
const level = fc.constantFrom<Level>('PART2', 'PART2', ...levels);
const patient = fc.constantFrom('ann', 'bob');
const pick = fc.nat(1000);
const move = <Kind extends string, Fields>(
  kind: Kind,
  weight: number,
  fields: { [K in keyof Fields]: fc.Arbitrary<Fields[K]> },
) => ({
  weight,
  arbitrary: fc.record<Fields>(fields).map((given) => ({ kind, ...given })),
});
const anyMove = fc.oneof(
  move('publish', 6, { level, patient: fc.option(patient, { freq: 8 }), other: patient }),
  move('grant', 7, { level, patient, pick, hours: fc.constantFrom(0.5, 1.5, 2.5, 99.5) }),
  move('withdraw', 3, { pick }),
  move('replay', 4, { pick }),
  move('replayEvent', 1, { pick }),
);
export type Move = typeof anyMove extends fc.Arbitrary<infer Value> ? Value : never;

const ROUNDS = 8;
const MOVES_PER_ROUND = 12;

const publish = (patient: 'ann' | 'bob' | null, other: 'ann' | 'bob'): Move => ({
  kind: 'publish',
  level: 'PART2',
  patient,
  other,
});
const grant = (patient: 'ann' | 'bob'): Move => ({ kind: 'grant', level: 'PART2', patient, pick: 0, hours: 0.5 });

/** Makes sure of the rarer cases, whatever the seed: no patient, a second one, an expiry before a retry, a withdrawal. */
const opening: Move[][] = [
  [grant('ann'), publish('ann', 'ann'), publish('ann', 'bob'), publish(null, 'bob')],
  [grant('bob'), { kind: 'withdraw', pick: 0 }, publish('bob', 'bob')],
];

/** Rounds of moves, an hour apart. */
export function historyOf(seed: number): Move[][] {
  const moves = fc.sample(anyMove, { seed, numRuns: ROUNDS * MOVES_PER_ROUND, unbiased: true });
  return [...opening, ...times(ROUNDS, () => moves.splice(0, MOVES_PER_ROUND))];
}
