import { LRUCache } from 'lru-cache';
import { z } from 'zod';

import { mayBeBadRow, sqlErrorOf } from '../../db/sql-error.js';
import { createBatcher, fulfilled, rejected, type Settled, splitOnFailure } from '../../lib/batching.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import type { Pace } from '../../lib/pacing.js';
import { authorize, type Caller } from '../access/caller.js';
import type { Action } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { keep, recall } from '../idempotency/results.js';
import { overLimit, parseInput } from '../input.js';
import { mayRefer } from '../references/mentions.js';
import { vetEvents } from '../references/validator.js';
import { perProcess, type Services } from '../services.js';
import { inTrace, runWork, type Work } from '../work.js';
import { appendEvent, eventsWithKeys, newEvent } from './append.js';
import { eventEntity, type EventRow } from './events.js';
import { paceEvents, screen, type Screening } from './screening.js';
import { assertRepeats, describeDeprecation, type Submission, submission } from './submission.js';

export interface Publication {
  event: EventRow;
  duplicate: boolean;
  warnings: string[];
}

/** One call's events, which are accepted or refused together. */
interface Call {
  caller: Caller;
  action: 'publishEvent' | 'publishEvents';
  submissions: Submission[];
}

interface Request extends Call {
  screening: Screening | undefined;
  /** Whether the screening's catalog was read during this call, and so stands even if it has changed again. */
  final: boolean;
}

/** The current catalog, in place of the results, if the request has to be screened against that first. */
type Outcome = Publication[] | Catalog;

/** Every attempt sees the keys that beat the one before, so few are needed. */
const KEY_RACE_ATTEMPTS = 20;

/** Calls that arrive together share a transaction, and so the cost of its commit. */
const batcherOf = perProcess((services) =>
  createBatcher<Request, Outcome>({
    maxWeight: limits.eventsPerBatch,
    weigh: ({ submissions }) => Math.max(1, submissions.length),
    flush: (organizationId, requests) =>
      splitOnFailure(requests, (some) => commit(services, organizationId, some), mayBeBadRow),
  }),
);

const lastCatalogsOf = perProcess(() => new LRUCache<string, Catalog>({ max: 2000 }));

const pathIn = ({ action }: Call, index: number) => (action === 'publishEvents' ? `events[${index}].` : '');

/** Screens against the catalog last seen, which the transaction then confirms: as a rule, that is the only round. */
async function submit(services: Services, call: Call): Promise<Publication[]> {
  const { organizationId } = call.caller;
  const lastCatalogs = lastCatalogsOf(services);
  for (let catalog = lastCatalogs.get(organizationId), final = false; ; final = true) {
    const screening =
      catalog && (await screen(catalog, call.submissions, services.clock.now(), (index) => pathIn(call, index)));
    const request = { screening, final, ...call };
    const outcome = await (call.caller.keyedMutation
      ? commitAlone(services, request)
      : batcherOf(services).add(organizationId, request));
    if (Array.isArray(outcome)) return outcome;
    lastCatalogs.set(organizationId, (catalog = outcome));
  }
}

/** A call under an `Idempotency-Key` may have to wait for its twin on another node, and a batch must not wait with it. */
async function commitAlone(services: Services, request: Request): Promise<Outcome> {
  const [settled] = await commit(services, request.caller.organizationId, [request]);
  if (settled?.status !== 'fulfilled') throw settled?.reason;
  return settled.value;
}

async function commit(services: Services, organizationId: string, requests: Request[]): Promise<Settled<Outcome>[]> {
  const keys = requests.flatMap(({ submissions }) => submissions.flatMap(({ eventId }) => eventId ?? []));
  for (let attempt = 1; ; attempt++) {
    try {
      return await runWork(services, organizationId, async (work) => {
        const [catalog, known] = await Promise.all([catalogOf(work), eventsWithKeys(work, keys)]);
        const pace = paceEvents();
        const results: Settled<Outcome>[] = [];
        for (const request of requests) results.push(await accept(work, catalog, known, request, pace));
        return results;
      });
    } catch (error) {
      // Another node took one of the keys after we had looked. Next time round, that event is a duplicate.
      if (sqlErrorOf(error)?.constraint !== 'event_keys_key' || attempt === KEY_RACE_ATTEMPTS) throw error;
    }
  }
}

/** A refusal comes before any write, so it leaves nothing in the shared transaction. Throwing rolls all of that back. */
async function accept(
  work: Work,
  catalog: Catalog,
  known: Map<string, EventRow>,
  request: Request,
  pace: Pace,
): Promise<Settled<Outcome>> {
  const { caller, action, screening, final } = request;
  const earlier = caller.keyedMutation && (await recall<Publication[]>(work, caller, action));
  if (earlier) return fulfilled(earlier.result);
  if (!screening || (!final && screening.catalog.version !== catalog.version)) return fulfilled(catalog);
  let publications: Publication[];
  try {
    publications = admit(work, known, request, screening);
    if (publications.some(({ event }) => mayRefer(catalog, event))) {
      const fresh = publications.map(({ event, duplicate }) => (duplicate ? undefined : event));
      await vetEvents(work, catalog, fresh, (index) => pathIn(request, index));
    }
  } catch (error) {
    if (error instanceof AppError) return rejected(error);
    throw error;
  }
  for (const { event, duplicate } of publications) {
    if (event.eventId !== null) known.set(event.eventId, event);
    if (duplicate) work.audit(caller, action, { entity: eventEntity, id: event.id, before: {}, after: {} });
    else await pace(() => appendEvent(inTrace(work, caller), catalog, caller, action, event));
  }
  if (publications.length === 0) work.audit(caller, action);
  keep(work, caller, action, publications);
  return fulfilled(publications);
}

/** Tells new events from repeats. */
function admit(work: Work, known: Map<string, EventRow>, call: Call, { verdicts }: Screening): Publication[] {
  const fresh = new Map<string, EventRow>();
  return call.submissions.map((given, index): Publication => {
    const earlier = given.eventId == null ? undefined : (known.get(given.eventId) ?? fresh.get(given.eventId));
    if (earlier) {
      assertRepeats(earlier, given, pathIn(call, index));
      return { event: earlier, duplicate: true, warnings: [] };
    }
    const type = required(verdicts[index], "the event's verdict");
    if (type instanceof AppError) throw type;
    const event = newEvent(work, call.caller, type, given);
    if (given.eventId != null) fresh.set(given.eventId, event);
    return { event, duplicate: false, warnings: type.deprecatedAt ? [describeDeprecation(type)] : [] };
  });
}

export const publishEvent: Action<z.input<typeof submission>, Publication> = {
  name: 'publishEvent',
  permission: 'events.publish',
  async perform(services, caller, input) {
    authorize(caller, publishEvent.permission);
    const submissions = [parseInput(submission, input)];
    const [publication] = await submit(services, { caller, action: 'publishEvent', submissions });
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
    return { results: await submit(services, { caller, action: 'publishEvents', submissions }) };
  },
};
