import { evaluate } from '../../engine/conditions.js';
import type { Decide } from '../../engine/decisions/deciding.js';
import { matchesAny } from '../../engine/globs.js';
import type { Failure } from '../../engine/protocol.js';
import { StepError } from '../../engine/steps/step-type.js';
import { remember } from '../../lib/collections.js';
import { limits } from '../../lib/limits.js';
import type { Catalog, LiveWorkflow } from '../catalog.js';
import { fileNewDeadLetter } from '../dead-letters/dead-letters.js';
import { deciderFor } from '../decisions/evaluations.js';
import { queueExecution, startFrom } from '../executions/start.js';
import { tooDeep } from '../executions/world.js';
import { offerEventToSlas } from '../slas/hooks.js';
import { setTimer } from '../timers/timers.js';
import { type LiveWebhook, offerEvent } from '../webhooks/webhooks.js';
import type { Work } from '../work.js';
import { eventFact, type EventRow } from './events.js';
import { unreadableTrigger, withheldFrom } from './withheld.js';

/** Who cares about one type of event. */
interface Interest {
  triggered: LiveWorkflow[];
  cancelled: LiveWorkflow[];
  awaited: boolean;
  webhooks: LiveWebhook[];
}

/** A disabled workflow still follows its dates, or enabling it would start what has since been moved or called off. */
export const followsEvents = ({ enabled, definition }: LiveWorkflow) => enabled || definition.trigger?.at !== undefined;

export const cancelsDate = ({ definition }: LiveWorkflow, type: string) =>
  matchesAny(definition.trigger?.at?.cancelOn, type);

const interests = new WeakMap<Catalog, Map<string, Interest>>();

function interestIn(catalog: Catalog, type: string): Interest {
  return remember(
    remember(interests, catalog, () => new Map()),
    type,
    () => {
      const all = [...catalog.workflows.values()];
      return {
        triggered: all.filter(
          (each) => followsEvents(each) && matchesAny(each.definition.trigger?.event, type) && !cancelsDate(each, type),
        ),
        cancelled: all.filter((each) => cancelsDate(each, type)),
        awaited: all.some(({ awaitedEvents }) => matchesAny(awaitedEvents, type)),
        webhooks: catalog.webhooks.filter(({ events }) => matchesAny(events, type)),
      };
    },
  );
}

/** Whether the event meets the trigger's `when`. Throws StepError if that takes too much work, or a decision fails. */
export function meetsTrigger({ definition }: LiveWorkflow, event: EventRow, decide: Decide): boolean {
  const when = definition.trigger?.when;
  if (!when) return true;
  const fact = eventFact(event);
  return evaluate(when, { event: fact, trigger: fact }, undefined, decide);
}

const tooWide: Failure = {
  code: 'fan_out_exceeded',
  message: `The event triggers more than ${limits.workflowsPerEvent} workflows. The rest were not started.`,
};

/** Starts what a new event triggers. The event is accepted whatever happens: what it may not start is a dead letter. */
export function dispatch(work: Work, catalog: Catalog, event: EventRow): void {
  const { triggered, cancelled, awaited, webhooks } = interestIn(catalog, event.type);
  for (const webhook of webhooks) offerEvent(work, webhook, event, deciderFor(work, catalog, event, 'WEBHOOK'));
  offerEventToSlas(work, catalog, event);
  if (awaited) setTimer(work, { kind: 'wakeWaits', eventId: event.id });
  const followDate = ({ key }: LiveWorkflow) =>
    setTimer(work, { kind: 'followDate', eventId: event.id, workflowKey: key });
  cancelled.forEach(followDate);

  const withheld: string[] = [];
  let failure: Failure | undefined;
  let started = 0;
  for (const workflow of triggered) {
    let refusal: Failure | undefined;
    try {
      if (!meetsTrigger(workflow, event, deciderFor(work, catalog, event, 'TRIGGER'))) continue;
      if ((event.lineage?.depth ?? 0) > limits.causationDepth) refusal = tooDeep;
      else if (++started > limits.workflowsPerEvent) refusal = tooWide;
    } catch (error) {
      if (!(error instanceof StepError)) throw error;
      refusal = unreadableTrigger(workflow.key, error);
    }
    if (refusal) withheld.push(workflow.key);
    else if (workflow.definition.trigger?.at) followDate(workflow);
    else queueExecution(work, workflow, startFrom(catalog, event));
    failure ??= refusal;
  }
  if (failure) fileNewDeadLetter(work, catalog, withheldFrom(event, withheld, failure));
}
