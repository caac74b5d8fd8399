import { and, eq, isNull, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { signals, stepRuns } from '../../db/tables/executions.js';
import { abandonedState, advance } from '../../engine/interpreter/advance.js';
import type { Signal } from '../../engine/protocol.js';
import { idFor } from '../../lib/ids.js';
import type { SystemWork } from '../catalog.js';
import { closeGateIfEmitting } from '../consents/expiry.js';
import { traceTurn } from '../monitoring/executions.js';
import { Circuits } from './circuits.js';
import { type Claim, claim, claimReady } from './claim.js';
import type { Duty } from './duty.js';
import { announceStep, isFinished, stateOf } from './executions.js';
import { holdOn, park } from './holds.js';
import { Kin } from './kin.js';
import { recordProgress } from './record.js';
import { cancellation } from './signals.js';
import { startingFacts } from './start.js';
import { loadingOnDemand, worldsOf } from './world.js';

/** Gives each execution its turn, or holds it. The caller holds the tenant's turn. */
export async function advanceAll(work: SystemWork, claims: AsyncIterable<Claim> | Claim[]): Promise<void> {
  if (Array.isArray(claims)) closeGateIfEmitting(work, claims);
  const circuits = new Circuits(work);
  const worldOf = worldsOf(work);
  const taken: number[] = [];
  const kin = new Kin();
  for await (const claimed of claims) {
    const { execution, definition, event, inbox, backlog } = claimed;
    if (kin.hasNewsFor(execution)) continue;
    circuits.know(execution.workflowKey, claimed.circuit);
    if (!isFinished(execution.status)) {
      const given: Signal[] = inbox.map(({ signal }) => signal);
      const hold = given.some(({ type }) => type === 'cancel') ? undefined : await holdOn(work, circuits, execution);
      if (hold === 'superseded') {
        given.push(cancellation(work, 'debounced', 'A newer event took its place.'));
      } else if (hold) {
        park(work, claimed, hold);
        circuits.noteHeld(execution);
        continue;
      }
      const now = work.now.getTime();
      const turn = {
        now,
        signals: given,
        backlog: backlog && {
          since: backlog.since,
          answers: backlog.answers.flatMap(({ signal }) => (signal.type === 'reply' ? signal : [])),
        },
        pausedMs:
          execution.pausedSince && execution.startedAt
            ? now - Math.max(+execution.pausedSince, +execution.startedAt)
            : 0,
        facts: startingFacts(execution, event),
        world: worldOf(execution),
        newId: () => work.services.newId(),
        idFor,
        random: Math.random,
        stopwatch: () => performance.now(),
      };
      const after = await traceTurn(work, claimed, async (traced) => {
        const progress = await loadingOnDemand(() => advance(definition, stateOf(execution), turn));
        const recorded = await recordProgress(traced, claimed, progress);
        kin.note(execution, progress);
        return recorded;
      });
      circuits.count(after);
    }
    // What is left must call for the next turn, even if it came during a hold.
    if (backlog) work.execute(sql`UPDATE ${signals} SET held = false WHERE execution_id = ${execution.id} AND held`);
    taken.push(...inbox.map(({ sequence }) => sequence));
  }
  circuits.save();
  if (taken.length > 0) work.execute(sql`DELETE FROM ${signals} WHERE ${isOneOf(signals.sequence, taken)}`);
}

/** Ends an execution without the engine, whose result is what could not be had or stored. It can be retried. */
async function giveUp(work: SystemWork, { execution: { id } }: Claim): Promise<void> {
  const [claimed] = await claim(work, sql`id = ${id}`);
  await work.orm.delete(signals).where(eq(signals.executionId, id));
  if (!claimed || isFinished(claimed.execution.status)) return;
  const error = {
    code: 'internal_error',
    message: `Caregate could not advance this execution. The log has it under ${id}.`,
  };
  const cutShort = await work.orm
    .update(stepRuns)
    .set({ status: 'FAILED', error, finishedAt: work.now })
    .where(and(eq(stepRuns.executionId, id), isNull(stepRuns.finishedAt)))
    .returning({ id: stepRuns.id });
  for (const run of cutShort) announceStep(work, claimed.execution, run.id, 'FAILED');
  const state = abandonedState(stateOf(claimed.execution), error);
  const circuits = await Circuits.load(work);
  const failed = await recordProgress(work, claimed, {
    state,
    status: 'FAILED',
    error,
    output: null,
    wakeAt: null,
    checkpoints: [],
    commands: [{ type: 'closeAll' }],
  });
  circuits.count(failed);
  circuits.save();
}

export const advanceExecutions: Duty<Claim> = {
  name: 'executions',
  claim: claimReady,
  lock: closeGateIfEmitting,
  run: advanceAll,
  setAside: giveUp,
  describe: ({ execution }) => ({ executionId: execution.id }),
};
