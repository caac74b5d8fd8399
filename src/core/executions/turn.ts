import { and, eq, isNull, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { mayBeBadRow } from '../../db/sql-error.js';
import { executions, signals, stepRuns } from '../../db/tables/executions.js';
import { advance } from '../../engine/interpreter.js';
import type { State } from '../../engine/state.js';
import { catalogOf, systemAuthor } from '../catalog.js';
import { eventFact } from '../events/events.js';
import type { Services } from '../services.js';
import { cancelTasks } from '../tasks/for-workflows.js';
import { type Author, runWork, type Work } from '../work.js';
import { type Claim, claimReady, nextWorkAt } from './claim.js';
import { announceExecution, executionEntity, isFinished } from './executions.js';
import { recordProgress } from './record.js';
import { loadingOnDemand, worldOf } from './world.js';

const EXECUTIONS_PER_TURN = 200;
/** Past this, the rest of the batch is left for the tenant's next turn. */
const TURN_BUDGET_MS = 100;

/**
 * Advances one bounded batch of a tenant's executions in one transaction, and says when the tenant next has work.
 * A batch that fails is halved until the execution at fault stands alone; that one is then failed.
 */
export async function takeTurn(services: Services, organizationId: string): Promise<Date | null> {
  for (let most = EXECUTIONS_PER_TURN; ;) {
    let claimed: Claim[] = [];
    try {
      return await inTurn(services, organizationId, async (work) =>
        advanceAll(work, (claimed = await claimReady(work, most))),
      );
    } catch (err) {
      const [first] = claimed;
      if (!first || !mayBeBadRow(err)) throw err;
      most = claimed.length >> 1;
      if (most > 0) continue;
      services.log.error(
        { err, organizationId, executionId: first.execution.id },
        'An execution could not be advanced',
      );
      return inTurn(services, organizationId, (work) => giveUp(work, first));
    }
  }
}

/**
 * One turn at a time for each tenant: executions start in order, and nothing else changes them. A worker that hangs
 * loses its session, so it cannot commit once another has taken over.
 */
function inTurn(services: Services, organizationId: string, body: (work: Work) => Promise<void>): Promise<Date | null> {
  return runWork(services, organizationId, async (work) => {
    work.lock('turn');
    await body(work);
    return nextWorkAt(work);
  });
}

async function advanceAll(work: Work, claims: Claim[]): Promise<void> {
  if (claims.length === 0) return;
  const catalog = await catalogOf(work);
  const system = systemAuthor(work, catalog);
  const world = worldOf(work, catalog);
  const deadline = performance.now() + TURN_BUDGET_MS;
  const taken: number[] = [];
  for (const { execution, definition, event, inbox } of claims) {
    taken.push(...inbox.map(({ sequence }) => sequence));
    if (isFinished(execution.status)) continue;
    const turn = {
      now: work.now.getTime(),
      signals: inbox.map(({ signal }) => signal),
      facts: { event: event ? eventFact(event) : null },
      world,
      newId: () => work.services.newId(),
    };
    const state = execution.state as State | null; // Only recordProgress() writes it.
    await recordProgress(work, system, execution, await loadingOnDemand(() => advance(definition, state, turn)));
    if (performance.now() > deadline) break;
  }
  if (taken.length > 0) work.execute(sql`DELETE FROM ${signals} WHERE ${isOneOf(signals.sequence, taken)}`);
}

/** Ends an execution without the engine, whose result is what could not be had or stored. */
async function giveUp(work: Work, { execution: { id } }: Claim): Promise<void> {
  const system: Author = systemAuthor(work, await catalogOf(work));
  const error = {
    code: 'internal_error',
    message: `Caregate could not advance this execution. The log has it under ${id}.`,
  };
  const ending = { status: 'FAILED' as const, error, finishedAt: work.now };
  const [failed] = await work.orm
    .update(executions)
    .set({ ...ending, wakeAt: null })
    .where(and(eq(executions.id, id), isNull(executions.finishedAt)))
    .returning();
  await work.orm.delete(signals).where(eq(signals.executionId, id));
  if (!failed) return;
  await work.orm
    .update(stepRuns)
    .set(ending)
    .where(and(eq(stepRuns.executionId, id), isNull(stepRuns.finishedAt)));
  await cancelTasks(work, system, { executionId: id });
  work.audit(system, 'advanceExecution', { entity: executionEntity, id, before: {}, after: { status: failed.status } });
  announceExecution(work, failed);
}
