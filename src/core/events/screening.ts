import { AppError, invalidInput } from '../../lib/errors.js';
import { createPace, type Pace } from '../../lib/pacing.js';
import type { Catalog, EventTypeRow } from '../catalog.js';
import { type Submission, validate } from './submission.js';

/** Well within a transaction's lease, as triggers are matched inside one. */
const WORK_SECONDS = 5;

/** Each payload's work is bounded by itself. This bounds their sum, and keeps the process answering meanwhile. */
export const paceEvents = (): Pace =>
  createPace(WORK_SECONDS * 1000, () =>
    invalidInput(
      { events: `take more than ${WORK_SECONDS} seconds to check against schemas or triggers; send fewer at once` },
      'limit_exceeded',
    ),
  );

export interface Screening {
  catalog: Catalog;
  /** Each submission's type, or why it is refused. It stops at a refusal that nothing can overrule. */
  verdicts: (EventTypeRow | AppError)[];
}

/**
 * Validates a call's events before they join a transaction, so that a costly payload holds up no other call. A refusal
 * is kept and not thrown: the repeat of a stored event is a duplicate, even if its type has been retired since.
 */
export async function screen(
  catalog: Catalog,
  submissions: Submission[],
  now: Date,
  pathOf: (index: number) => string,
): Promise<Screening> {
  const pace = paceEvents();
  const verdicts: Screening['verdicts'] = [];
  for (const [index, given] of submissions.entries()) {
    const verdict = await pace(() => {
      try {
        return validate(catalog, given, now, pathOf(index));
      } catch (error) {
        if (error instanceof AppError) return error;
        throw error;
      }
    });
    verdicts.push(verdict);
    if (verdict instanceof AppError && given.eventId == null) break;
  }
  return { catalog, verdicts };
}
