import { higherOf } from '../../db/enums.js';
import { eventKeys } from '../../db/tables/events.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { parseInstant } from '../../lib/instants.js';
import { truncate } from '../../lib/text.js';
import type { SystemWork } from '../catalog.js';
import { type DeadLetter, fileNewDeadLetter } from '../dead-letters/dead-letters.js';
import { parseInput, reference } from '../input.js';
import { vetEvents } from '../references/validator.js';
import type { TimerOf } from '../timers/timers.js';
import { appendKeyedEvent, eventsWithKeys, newEvent } from './append.js';
import { eventEntity } from './events.js';
import { assertRepeats, type Submission, submission, validate } from './submission.js';

/** A call of the SQL function `publish_event`. Its JSON stays text, so that a dead letter keeps every digit. */
export type Sent = Record<
  'type' | 'payload' | 'eventId' | 'correlationId' | 'occurredAt' | 'patient' | 'siteId' | 'source' | 'metadata',
  string | null
> & { version: number | null; calledAt: string };

function submissionOf(sent: Sent): Submission {
  const occurredAt = parseInstant(sent.occurredAt);
  if (sent.occurredAt !== null && !occurredAt) throw invalidInput({ occurredAt: 'must be in the years 1 to 9999' });
  const read = (text: string | null): unknown => JSON.parse(text ?? 'null');
  const json = { payload: read(sent.payload), metadata: read(sent.metadata) };
  return parseInput(submission, { ...sent, ...json, type: sent.type ?? undefined, occurredAt });
}

/** The rules of `publishEvent`. A refusal is an AppError, and comes before any write. */
async function accept(work: SystemWork, sent: Sent): Promise<void> {
  const given = submissionOf(sent);
  const key = given.eventId ?? null;
  const earlier = key === null ? undefined : (await eventsWithKeys(work, [key])).get(key);
  if (earlier) {
    assertRepeats(earlier, given, '');
    return work.audit(work.system, 'publishEvent', { entity: eventEntity, id: earlier.id, before: {}, after: {} });
  }
  // The time of the call, so that an event which has waited does not pass for newer than it is.
  const occurredAt = given.occurredAt ?? new Date(Math.min(Date.parse(sent.calledAt), work.now.getTime()));
  const event = newEvent(work, work.system, validate(work.catalog, given, work.now, ''), { ...given, occurredAt });
  await vetEvents(work, work.catalog, [event]);
  if (key !== null) {
    // A gateway may be taking the same key. Failing on that would put this event behind later ones.
    const row = { organizationId: work.organizationId, key, eventId: event.id };
    const taken = await work.orm.insert(eventKeys).values(row).onConflictDoNothing().returning();
    if (taken.length === 0) return accept(work, sent);
  }
  appendKeyedEvent(work, work.catalog, work.system, 'publishEvent', event);
}

export async function publishFromDatabase(work: SystemWork, { sent }: TimerOf<'publishEvent'>): Promise<void> {
  try {
    await accept(work, sent);
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    const levels = work.catalog.eventTypes.get(sent.type ?? '')?.map(({ sensitivity }) => sensitivity);
    fileNewDeadLetter(work, work.catalog, {
      kind: 'EVENT',
      subjectId: null,
      source: truncate(sent.type ?? '', 200),
      failure: { code: error.code, message: error.message },
      context: { sent },
      correlationId: reference.safeParse(sent.correlationId).data ?? null,
      // Nothing says what an unknown type holds.
      sensitivity: levels?.reduce(higherOf) ?? 'PART2',
      patients: [reference.safeParse(sent.patient).data ?? []].flat(),
    });
  }
}

export function retryFromDatabase(work: SystemWork, { context }: DeadLetter): Promise<void> {
  return accept(work, context.sent as Sent); // Only publishFromDatabase() files an event that was never accepted.
}
