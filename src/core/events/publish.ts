import { z } from 'zod';

import { mayBeBadRow, sqlErrorOf } from '../../db/sql-error.js';
import { createBatcher, fulfilled, rejected, type Settled, splitOnFailure } from '../../lib/batching.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { authorize, type Caller } from '../access/caller.js';
import type { Action } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { overLimit, parseInput } from '../input.js';
import { perProcess, type Services } from '../services.js';
import { runWork, type Work } from '../work.js';
import { appendEvent, eventsWithKeys, newEvent } from './append.js';
import { eventEntity, type EventRow } from './events.js';
import { assertRepeats, describeDeprecation, type Submission, submission, validate } from './submission.js';

export interface Publication {
  event: EventRow;
  duplicate: boolean;
  warnings: string[];
}

/** One call's events, which are accepted or refused together. */
interface Request {
  caller: Caller;
  action: 'publishEvent' | 'publishEvents';
  submissions: Submission[];
}

/** Every attempt sees the keys that beat the one before, so few are needed. */
const KEY_RACE_ATTEMPTS = 20;

/** Calls that arrive together share a transaction, and so the cost of its commit. */
const batcherOf = perProcess((services) =>
  createBatcher<Request, Publication[]>({
    maxWeight: limits.eventsPerBatch,
    weigh: ({ submissions }) => Math.max(1, submissions.length),
    flush: (organizationId, requests) =>
      splitOnFailure(requests, (some) => commit(services, organizationId, some), mayBeBadRow),
  }),
);

async function commit(
  services: Services,
  organizationId: string,
  requests: Request[],
): Promise<Settled<Publication[]>[]> {
  const keys = requests.flatMap(({ submissions }) => submissions.flatMap(({ eventId }) => eventId ?? []));
  for (let attempt = 1; ; attempt++) {
    try {
      return await runWork(services, organizationId, async (work) => {
        const [catalog, known] = await Promise.all([catalogOf(work), eventsWithKeys(work, keys)]);
        return requests.map((request) => {
          try {
            return fulfilled(accept(work, catalog, known, request));
          } catch (error) {
            if (error instanceof AppError) return rejected(error);
            throw error;
          }
        });
      });
    } catch (error) {
      // Another node took one of the keys after we had looked. Next time round, that event is a duplicate.
      if (sqlErrorOf(error)?.constraint !== 'event_keys_key' || attempt === KEY_RACE_ATTEMPTS) throw error;
    }
  }
}

/** Checks every submission before it writes any, so that a refusal leaves nothing in the shared transaction. */
function accept(
  work: Work,
  catalog: Catalog,
  known: Map<string, EventRow>,
  { caller, action, submissions }: Request,
): Publication[] {
  const fresh = new Map<string, EventRow>();
  const publications = submissions.map((given, index): Publication => {
    const at = action === 'publishEvents' ? `events[${index}].` : '';
    const earlier = given.eventId == null ? undefined : (known.get(given.eventId) ?? fresh.get(given.eventId));
    if (earlier) {
      assertRepeats(earlier, given, at);
      return { event: earlier, duplicate: true, warnings: [] };
    }
    const type = validate(catalog, given, work.now, at);
    const event = newEvent(work, caller, type, given);
    if (given.eventId != null) fresh.set(given.eventId, event);
    return { event, duplicate: false, warnings: type.deprecatedAt ? [describeDeprecation(type)] : [] };
  });
  for (const [key, event] of fresh) known.set(key, event);
  for (const { event, duplicate } of publications) {
    if (duplicate) work.audit(caller, action, { entity: eventEntity, id: event.id, before: {}, after: {} });
    else appendEvent(work, catalog, caller, action, event);
  }
  if (publications.length === 0) work.audit(caller, action);
  return publications;
}

export const publishEvent: Action<z.input<typeof submission>, Publication> = {
  name: 'publishEvent',
  permission: 'events.publish',
  async perform(services, caller, input) {
    authorize(caller, publishEvent.permission);
    const submissions = [parseInput(submission, input)];
    const [publication] = await batcherOf(services).add(caller.organizationId, {
      caller,
      action: 'publishEvent',
      submissions,
    });
    return required(publication, 'a result for the event');
  },
};

const batch = z.object({
  events: z
    .array(z.custom<z.input<typeof submission>>())
    .refine(
      (events) => events.length <= limits.eventsPerBatch,
      overLimit(`must hold at most ${limits.eventsPerBatch} events`),
    )
    .pipe(z.array(submission)),
});

export const publishEvents: Action<z.input<typeof batch>, { results: Publication[] }> = {
  name: 'publishEvents',
  permission: 'events.publish',
  async perform(services, caller, input) {
    authorize(caller, publishEvents.permission);
    const submissions = parseInput(batch, input).events;
    return {
      results: await batcherOf(services).add(caller.organizationId, { caller, action: 'publishEvents', submissions }),
    };
  },
};
