import { z } from 'zod';

import { taskPriorities } from '../../db/enums.js';
import type { Calendar } from '../../engine/calendars/calendar.js';
import { anyDuration } from '../../engine/durations.js';
import type { Escalation } from '../../engine/protocol.js';
import { MAX_ESCALATION_LEVELS } from '../../engine/steps/deadlines.js';
import { invalidInput } from '../../lib/errors.js';
import { parseInstant } from '../../lib/instants.js';
import { catalogOf } from '../catalog.js';
import { assertActivePrincipal, assertRoleExists } from '../identity/roles.js';
import { line, overLimit, recordId } from '../input.js';
import type { Work } from '../work.js';

const level = z
  .object({
    after: anyDuration.nullish(),
    role: line().nullable().default(null),
    principalId: recordId.nullable().default(null),
    reassign: z.boolean().nullish(),
    priority: z.enum(taskPriorities).nullable().default(null),
  })
  .refine(({ role, principalId }) => (role === null) !== (principalId === null), 'needs either role or principalId');

/** Levels as a caller gives them, in a field named `escalations`. */
export const escalationsInput = z
  .array(z.unknown())
  .refine(
    (levels) => levels.length <= MAX_ESCALATION_LEVELS,
    overLimit(`must hold at most ${MAX_ESCALATION_LEVELS} levels`),
  )
  .pipe(z.array(level))
  .nullable()
  .default(null);

export async function resolveEscalations(
  work: Work,
  { dueAt, escalations }: { dueAt: Date | null; escalations: z.output<typeof escalationsInput> },
  calendar: Calendar,
): Promise<Escalation[] | null> {
  if (!escalations?.length) return escalations && [];
  if (dueAt === null) throw invalidInput({ escalations: 'count from the due time; give dueAt or due too' });
  const catalog = await catalogOf(work);
  const levels: Escalation[] = [];
  for (const [index, { after, role, principalId, reassign, priority }] of escalations.entries()) {
    const field = `escalations[${index}]`;
    if (role !== null) assertRoleExists(catalog, role, `${field}.role`);
    if (principalId !== null) await assertActivePrincipal(work, principalId, `${field}.principalId`);
    const at = after == null ? dueAt.getTime() : calendar.add(dueAt.getTime(), after);
    if (!parseInstant(new Date(at).toISOString()))
      throw invalidInput({ [`${field}.after`]: 'ends after the year 9999' });
    levels.push({ at, role, to: principalId, reassign: reassign ?? true, priority });
  }
  return levels.sort((a, b) => a.at - b.at);
}
