import { and, gt, lt } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven, isOneOf, madeBetween } from '../../db/conditions.js';
import { events } from '../../db/tables/events.js';
import { BUILT_IN_PREFIX, eventGlobs, FORM_EVENTS, matchesAny, matchesGlob } from '../../engine/globs.js';
import { StepError } from '../../engine/steps/step-type.js';
import { invalidInput } from '../../lib/errors.js';
import { firstIdAt, isUuid } from '../../lib/ids.js';
import { limits } from '../../lib/limits.js';
import { createPace } from '../../lib/pacing.js';
import { didYouMean } from '../../lib/text.js';
import { type Act, defineAction } from '../action.js';
import { type Catalog, catalogOf, type LiveWorkflow } from '../catalog.js';
import { deciderFor } from '../decisions/evaluations.js';
import { executionEntity } from '../executions/executions.js';
import { queueExecution, startFrom } from '../executions/start.js';
import { cursorText, line, reference } from '../input.js';
import { enabledWorkflow } from '../workflows/live.js';
import { meetsTrigger } from './dispatch.js';
import { type EventRow } from './events.js';

/** Past this much work on triggers, the rest of a page is left for the next call. */
const PAGE_BUDGET_MS = 2000;

class PageIsFull extends Error {}

export interface Replay {
  /** No execution in a dry run. */
  replayed: { eventId: string; executionId: string | null }[];
  skipped: { id: string; reason: string }[];
  nextCursor: string | null;
}

const request = z.object({
  workflowKey: line(),
  since: z.date().nullish(),
  until: z.date().nullish(),
  types: eventGlobs.nullish(),
  correlationId: reference.nullish(),
  ignoreTrigger: z.boolean().nullish(),
  dryRun: z.boolean().nullish(),
  after: cursorText.nullish(),
});

type Request = z.output<typeof request>;

/** The first call fixes the end, or a workflow that emits what it is replayed would never let the replay finish. */
function stretchOf({ services }: Act, cursor: string | null | undefined): { afterId: string; beforeId: string } {
  if (cursor == null) return { afterId: firstIdAt(new Date(0)), beforeId: services.newId() };
  const [afterId = '', beforeId = ''] = Buffer.from(cursor, 'base64url').toString().split(' ');
  if (!isUuid(afterId) || !isUuid(beforeId)) throw invalidInput({ after: 'is not a cursor that replayEvents gave' });
  return { afterId, beforeId };
}

function targetOf(catalog: Catalog, { workflowKey: key, ignoreTrigger }: Request): LiveWorkflow {
  const workflow = enabledWorkflow(catalog, key);
  const { trigger } = workflow.definition;
  if (ignoreTrigger || (trigger?.event && !trigger.at)) return workflow;
  const why = trigger?.at ? 'starts at a date, and a replay would start it at once' : 'has no event as its trigger';
  throw invalidInput({ ignoreTrigger: `must be true, as "${key}" ${why}` });
}

function typesOf({ eventTypes }: Catalog, { definition }: LiveWorkflow, { types, ignoreTrigger }: Request): string[] {
  const names = [...eventTypes.keys()];
  const unknown = types?.find((glob) => !names.some((name) => matchesGlob(glob, name)));
  if (unknown !== undefined)
    throw invalidInput({ types: `"${unknown}" matches no registered event type.${didYouMean(unknown, names)}` });
  return names.filter(
    (name) =>
      matchesAny(types ?? ['*', `${BUILT_IN_PREFIX}*`, ...FORM_EVENTS], name) &&
      (ignoreTrigger || matchesAny(definition.trigger?.event, name)),
  );
}

/** Someone has asked for it, so the count of causes begins anew, and they may not approve what follows. */
function restart(act: Act, catalog: Catalog, workflow: LiveWorkflow, event: EventRow): string {
  const start = startFrom(catalog, event, 'REPLAY');
  const requesters = [...new Set([...(start.requesters ?? []), act.caller.principalId])];
  const execution = queueExecution(act, workflow, { ...start, depth: 0, requesters });
  act.record(executionEntity, execution.id, null, execution);
  return execution.id;
}

export const replayEvents = defineAction({
  name: 'replayEvents',
  permission: 'executions.manage',
  input: request,
  async run(act, given): Promise<Replay> {
    const { since, until, correlationId, ignoreTrigger, dryRun } = given;
    if (since && until && until <= since) throw invalidInput({ until: 'must be later than since' });
    const catalog = await catalogOf(act);
    const workflow = targetOf(catalog, given);
    const { afterId, beforeId } = stretchOf(act, given.after);
    const found = await act.orm
      .select()
      .from(events)
      .where(
        and(
          gt(events.id, afterId),
          lt(events.id, beforeId),
          madeBetween(events.id, since, until),
          isOneOf(events.type, typesOf(catalog, workflow, given)),
          equalsIfGiven(events.correlationId, correlationId),
        ),
      )
      .orderBy(events.id)
      .limit(limits.pageSize + 1);

    const replay: Replay = { replayed: [], skipped: [], nextCursor: null };
    const pace = createPace(PAGE_BUDGET_MS, () => new PageIsFull());
    let lastId = afterId;
    for (const event of found.slice(0, limits.pageSize)) {
      try {
        await pace(() => {
          const decide = deciderFor(act, catalog, event, dryRun ? null : 'TRIGGER');
          if (!ignoreTrigger && !meetsTrigger(workflow, event, decide)) return;
          replay.replayed.push({
            eventId: event.id,
            executionId: dryRun ? null : restart(act, catalog, workflow, event),
          });
        });
      } catch (error) {
        if (error instanceof PageIsFull) break;
        if (!(error instanceof StepError)) throw error;
        replay.skipped.push({ id: event.id, reason: error.message });
      }
      lastId = event.id;
    }
    if (lastId !== (found.at(-1)?.id ?? afterId))
      replay.nextCursor = Buffer.from(`${lastId} ${beforeId}`).toString('base64url');
    return replay;
  },
});
