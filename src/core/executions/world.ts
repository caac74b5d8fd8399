import { eq } from 'drizzle-orm';

import { executionPages, stepRuns } from '../../db/tables/executions.js';
import { type Failure, type PastRun, Unloaded, type World } from '../../engine/protocol.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { calendarOf } from '../calendars/catalog.js';
import type { Catalog, SystemWork } from '../catalog.js';
import { decisionFinder } from '../decisions/live.js';
import { eventTypeOf } from '../events/events.js';
import { validate } from '../events/submission.js';
import { findActivePrincipal } from '../identity/principals.js';
import { referenceChecker } from '../references/for-workflows.js';
import type { Work } from '../work.js';
import type { Execution } from './executions.js';
import { assertInputFits, whyNotStartable } from './start.js';
import { eventsSince } from './waits.js';

/** Gives a database look-up a synchronous face: it answers from memory, or throws Unloaded. */
export function onDemand<Args extends unknown[], Value>(
  load: (...args: Args) => Promise<Value>,
): (...args: Args) => Value {
  let answers: Map<string, { value: Value }> | undefined;
  return (...args) => {
    const key = JSON.stringify(args);
    const answer = answers?.get(key);
    if (answer) return answer.value;
    throw new Unloaded(async () => (answers ??= new Map()).set(key, { value: await load(...args) }));
  };
}

/** Runs a pure function of the world, again after each look-up that it turns out to need. */
export async function loadingOnDemand<Result>(pure: () => Result | Promise<Result>): Promise<Result> {
  for (;;) {
    try {
      return await pure();
    } catch (error) {
      if (!(error instanceof Unloaded)) throw error;
      await error.load();
    }
  }
}

function refusalOf(check: () => unknown): Failure | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (error instanceof AppError) return { code: error.code, message: error.message };
    throw error;
  }
}

/** The answers that the organization's configuration gives, to real and simulated executions alike. */
export function configuredWorld(
  catalog: Catalog,
  now: Date,
): Pick<
  World,
  | 'timeZone'
  | 'calendar'
  | 'findSla'
  | 'hasRole'
  | 'hasConnection'
  | 'findForm'
  | 'payloadSchema'
  | 'refuseEvent'
  | 'refuseChild'
> {
  return {
    timeZone: catalog.timeZone,
    calendar: (key, siteId) => calendarOf(catalog, key, siteId),
    findSla: (key) => catalog.timing.slas.current.get(key)?.definition,
    hasRole: (key) => catalog.roleKeys.has(key),
    hasConnection: (key) => catalog.connections.has(key),
    findForm: (key) => catalog.forms.get(key),
    payloadSchema: (type, version) => eventTypeOf(catalog, { type, version })?.schema,
    refuseEvent: (type, payload) => refusalOf(() => validate(catalog, { type, payload }, now, '')),
    refuseChild: (key, input) =>
      whyNotStartable(catalog, key) ??
      refusalOf(() => assertInputFits(required(catalog.workflows.get(key), key), input)),
  };
}

export function worldsOf(work: SystemWork): (execution: Execution) => World {
  const configured = configuredWorld(work.catalog, work.now);
  const findPrincipal = onDemand((reference: string) => findActivePrincipal(work, reference));
  const page = onDemand((pageId: string) => loadPage(work, pageId));
  const decision = decisionFinder(work, work.catalog.decisions);
  return (execution) => ({
    exposure: execution,
    ...configured,
    decision,
    refuseReferences: referenceChecker(work),
    findPrincipal,
    page,
    refuseChild: execution.depth < limits.causationDepth ? configured.refuseChild : () => tooDeep,
    events: onDemand((query, afterId) => eventsSince(work, query, afterId ?? execution.listensAfter)),
    history: onDemand((executionId?: string) => historyOf(work, executionId ?? execution.id)),
  });
}

export const tooDeep: Failure = {
  code: 'causation_depth_exceeded',
  message: `More than ${limits.causationDepth} workflows in a row have each caused the next. This is probably a loop.`,
  transient: false,
};

export async function loadPage({ orm }: Work, pageId: string): Promise<unknown> {
  const [page] = await orm
    .select({ value: executionPages.value })
    .from(executionPages)
    .where(eq(executionPages.id, pageId));
  return required(page, "a page of an execution's state").value;
}

async function historyOf({ orm }: Work, executionId: string): Promise<PastRun[]> {
  const { stepId, path, compensation, status, output, error, compensatedAt } = stepRuns;
  const runs = await orm
    .select({ stepId, path, compensation, status, output, error, compensatedAt })
    .from(stepRuns)
    .where(eq(stepRuns.executionId, executionId))
    .orderBy(stepRuns.id);
  return runs.map((run) => ({ ...run, compensated: run.compensatedAt !== null }));
}
