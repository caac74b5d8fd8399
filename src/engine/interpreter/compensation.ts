import { findStep } from '../definition/walk.js';
import { emptyList } from '../pages.js';
import type { Failure } from '../protocol.js';
import type { Ending } from '../state.js';
import { Stop } from '../steps/step-type.js';
import type { Ledger } from './ledger.js';
import { rootPlace } from './place.js';
import { replayOf } from './replay.js';
import { advanceThread, cutShort, Failed } from './threads.js';

export function beginEnding(ledger: Ledger, status: Ending['status'], error: Failure): void {
  const { state } = ledger;
  cutShort(ledger, rootPlace(state.root));
  ledger.commands.push({ type: 'closeAll' });
  Object.assign(state, { ending: { status, error, stuck: emptyList() }, deadline: undefined, stepCount: 0 });
}

/** Undoes the completed steps, last first and one at a time. One that cannot be undone does not stop the rest. */
export function advanceCompensation(ledger: Ledger, ending: Ending): boolean {
  const { state, pages } = ledger;
  for (;;) {
    if (!ending.current) {
      const undo = pages.pop(state.undo);
      if (!undo) return true;
      const replay = undo.passed && replayOf(pages.all(undo.passed), pages);
      ending.current = { undo, thread: { scope: { ...undo.scope } }, replay };
    }
    const { undo, thread } = ending.current;
    const place = {
      thread,
      outer: rootPlace(state.root),
      prefix: `${undo.path}/compensate/`,
      parentId: undo.runId,
      compensating: true,
    };
    try {
      if (!advanceThread(ledger, place, findStep(ledger.definition.steps, undo.stepId)?.compensate ?? [])) return false;
      ledger.commands.push({ type: 'markCompensated', runId: undo.runId });
    } catch (error) {
      if (!(error instanceof Failed || error instanceof Stop)) throw error;
      cutShort(ledger, place);
      if (error instanceof Stop) {
        ledger.commands.push({ type: 'markCompensated', runId: undo.runId });
      } else {
        pages.push(ending.stuck, undo);
        ending.stuckOn ??= error.failure;
      }
    }
    delete ending.current;
  }
}

/** Puts the compensations that failed back in line. Once they are through, the steps run again unless it was cancelled. */
export function reopen({ state, pages }: Ledger, ending: Ending): void {
  for (const undo of pages.all(ending.stuck).toReversed()) pages.push(state.undo, undo);
  state.stepCount = 0;
  state.ending = {
    status: ending.status,
    error: ending.error,
    stuck: emptyList(),
    restart: ending.status === 'CANCELLED' ? undefined : true,
  };
}

/** A compensation that failed needs a person, so the execution is FAILED whatever ended it. */
export function outcomeOf({ status, error, stuckOn }: Ending): Pick<Ending, 'status' | 'error'> {
  if (!stuckOn) return { status, error };
  const message = `Undoing failed at the step "${stuckOn.stepId}": ${stuckOn.message} It was being undone because: ${error.message}`;
  return {
    status: 'FAILED',
    error: { code: 'compensation_failed', message, stepId: stuckOn.stepId, transient: stuckOn.transient },
  };
}
