import { expect, it } from 'vitest';

import { tally } from '../../src/core/approvals/tally.js';

/** Every order of answers from three seats, up to the one that decides. */
it.each([
  ['SEQUENTIAL', 3, ['yyy'], ['yyn', 'yn', 'n']],
  ['ALL', 3, ['yyy'], ['yyn', 'yn', 'n']],
  ['PARALLEL', 3, ['yyy'], ['yyn', 'yny', 'ynn', 'nyy', 'nyn', 'nny', 'nnn']],
  ['ANY', 1, ['y', 'ny', 'nny'], ['nnn']],
  ['QUORUM', 2, ['yy', 'yny', 'nyy'], ['ynn', 'nyn', 'nn']],
] as const)('decides %s at just the right answer', (mode, quorum, APPROVED, REJECTED) => {
  const endings = { APPROVED: [] as string[], REJECTED: [] as string[] };
  function explore(answers: string) {
    const given = [...answers].map((answer) => ({ approved: answer === 'y' }));
    const status = tally({ mode, quorum, seats: 3 }, given);
    if (status === 'PENDING') ['y', 'n'].forEach((next) => explore(answers + next));
    else endings[status].push(answers);
  }
  explore('');
  expect(endings).toEqual({ APPROVED, REJECTED });
});
