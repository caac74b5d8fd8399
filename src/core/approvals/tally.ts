import type { ApprovalMode } from '../../db/enums.js';

/** Where an approval stands after these answers. In the modes that need every seat, `quorum` is the number of seats. */
export function tally(
  { mode, quorum, seats }: { mode: ApprovalMode; quorum: number; seats: number },
  answers: readonly { approved: boolean }[],
): 'PENDING' | 'APPROVED' | 'REJECTED' {
  const yeses = answers.filter(({ approved }) => approved).length;
  const unanswered = seats - answers.length;
  if (mode === 'PARALLEL' && unanswered > 0) return 'PENDING';
  if (yeses >= quorum) return 'APPROVED';
  return yeses + unanswered < quorum ? 'REJECTED' : 'PENDING';
}
