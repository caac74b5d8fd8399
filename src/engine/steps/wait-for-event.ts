import { isObject, type Json } from '../../lib/json.js';
import { type Condition, condition, evaluate } from '../conditions.js';
import { deciderIn, decisionNamesIn } from '../decisions/deciding.js';
import { eventGlobs } from '../globs.js';
import type { EventQuery, Exposure } from '../protocol.js';
import { template } from '../templates.js';
import { renderReference } from './addressing.js';
import { patience } from './deadlines.js';
import { defineStep, type Done, done, type Name, type Run, StepError } from './step-type.js';

const MAX_EVENTS_SEARCHED = 10_000;
/** Events can commit out of the order of their IDs, so the last look goes over so few again. */
const MAX_EVENTS_SEARCHED_TWICE = 1000;

interface Memory {
  query: EventQuery;
  until: number | null;
  /** The events that did not match so far. */
  passed?: { count: number; lastId: string };
  timedOut?: true;
}

const idOf = (event: Json) => (isObject(event) && typeof event.id === 'string' ? event.id : undefined);

function accept(
  when: Condition | undefined,
  { fact: event, exposure }: { fact: Json; exposure?: Exposure },
  run: Run,
  spend = run.budget(),
): Done | undefined {
  const id = idOf(event);
  if (id === undefined || run.consumed.has(id)) return undefined;
  if (when && !evaluate(when, { ...run.facts, event }, spend, deciderIn(run, exposure))) return undefined;
  run.consumed.add(id);
  if (exposure) run.issue({ type: 'inherit', exposure });
  return done(event);
}

function passOver(memory: Memory, lastId: string | undefined): void {
  if (lastId !== undefined) memory.passed = { count: (memory.passed?.count ?? 0) + 1, lastId };
}

/** Searches the events that have been accepted since the one given, or else since the execution's trigger. */
function lookBack(when: Condition | undefined, memory: Memory, run: Run, from: string | null = null): Done | undefined {
  const { query, until } = memory;
  const spend = run.budget();
  for (let afterId = from, searched = 0; searched < MAX_EVENTS_SEARCHED;) {
    const arrivals = run.world.events(query, afterId);
    if (arrivals.length === 0) return undefined;
    for (const arrival of arrivals) {
      const answer = until !== null && arrival.at > until ? undefined : accept(when, arrival, run, spend);
      if (answer) return answer;
      afterId = arrival.id;
      passOver(memory, afterId);
    }
    searched += arrivals.length;
    run.spend(arrivals.length / 20);
  }
  throw new StepError(
    'limit_exceeded',
    `${MAX_EVENTS_SEARCHED} events since the trigger did not match. Narrow the wait by correlationId.`,
  );
}

/** An event that came in time counts, even if word of it is still on its way. Too many to search is a time-out. */
function lastLook(when: Condition | undefined, memory: Memory, run: Run): Done | undefined {
  const { passed } = memory;
  try {
    return lookBack(when, memory, run, passed && passed.count > MAX_EVENTS_SEARCHED_TWICE ? passed.lastId : null);
  } catch (error) {
    if (error instanceof StepError) return undefined;
    throw error;
  }
}

export const waitForEventStep = defineStep({
  type: 'waitForEvent',
  description:
    'Waits for an event, which may have come at any time since the trigger. Its output is that event, or null after `onTimeout`.',
  fields: (block) => ({
    event: eventGlobs.describe('The name of the event, a glob, or a list of either.'),
    when: condition
      .optional()
      .describe('What else must hold. Here `event` is the candidate, and `trigger` is the one that started it all.'),
    correlationId: template
      .optional()
      .describe("The one that the event must have, or * for any. By default the execution's."),
    onTimeout: block
      .optional()
      .describe('Steps to run at the timeout, before the workflow goes on. Without them, the step fails.'),
  }),
  check: ({ onTimeout, timeout }) =>
    onTimeout && timeout === undefined
      ? [{ field: 'onTimeout', message: 'This would never run.', suggestion: 'Add "timeout".' }]
      : [],
  blocks: (step) => [{ path: ['onTimeout'], steps: step.onTimeout ?? [] }],
  names: (step) => [
    ...step.event.map((value, index): Name => ({ kind: 'awaitedEvent', path: ['event', index], value })),
    ...decisionNamesIn(step.when, ['when']),
  ],
  waits: (step, measure) => patience(step, measure) + measure.of(step.onTimeout),
  ownsTimeout: true,
  overhears: true,
  start(step, run) {
    const wanted = step.correlationId ?? '{{ execution.correlationId }}';
    const query = {
      globs: step.event,
      correlationId: wanted === '*' ? null : renderReference(wanted, 'correlationId', run),
    };
    const memory: Memory = {
      query,
      until: step.timeout === undefined ? null : run.calendar.add(run.now, step.timeout),
    };
    run.recordInput({ event: query.globs, correlationId: query.correlationId });
    const early = lookBack(step.when, memory, run);
    if (early) return early;
    run.issue({ type: 'listen', runId: run.id, query });
    return { memory };
  },
  resume(step, memory, run) {
    if (!memory.timedOut) {
      const { reply } = run;
      const heard = reply?.ok ? accept(step.when, { fact: reply.output, exposure: reply.exposure }, run) : undefined;
      if (reply?.ok && !heard) passOver(memory, idOf(reply.output));
      if (!heard && (memory.until === null || !run.reached(memory.until))) return undefined;
      const answer = heard ?? lastLook(step.when, memory, run);
      if (!answer && !step.onTimeout)
        throw new StepError('timed_out', `No matching event came within ${step.timeout}.`);
      run.issue({ type: 'stopListening', runId: run.id });
      if (answer) return answer;
      memory.timedOut = true;
    }
    return run.advance('onTimeout', step.onTimeout ?? []) && done();
  },
  abandon: (_memory, run) => run.issue({ type: 'stopListening', runId: run.id }),
  skip(output, run) {
    const id = idOf(output);
    if (id !== undefined) run.consumed.add(id);
  },
});
