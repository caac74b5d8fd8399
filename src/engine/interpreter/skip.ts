import type { Json } from '../../lib/json.js';
import { findStep } from '../definition/walk.js';
import type { Outcome, Replay, Stashed } from '../state.js';
import { stepTypeOf } from '../steps/index.js';
import type { Step } from '../steps/step-type.js';
import { type ActiveStep, resultOf } from './active-step.js';
import { ancestorsOf, earlierOutcome, outcomesInside } from './replay.js';

/** Passes over a step whose earlier run stands, and gives that run's output. */
export function skip(active: ActiveStep): Stashed<Json> | undefined {
  const { ledger, step, path } = active;
  const replay = active.compensating ? ledger.state.ending?.current?.replay : ledger.state.replay;
  if (!replay) return undefined;
  const type = stepTypeOf(step);
  const earlier = type.pure && replay.diverged ? undefined : earlierOutcome(replay, ledger.pages, path);
  if (!earlier) {
    // A step that only holds others brings in nothing new; one that opens something may get another answer.
    if (!type.blocks || type.abandon) replay.diverged = true;
    return undefined;
  }
  if (replay.borrowed) {
    active.checkpoint({ isNew: true });
    active.endRun('SKIPPED', earlier.output, earlier.error);
  }
  if (type.blocks || earlier.error) restoreInside(active, replay);
  type.skip?.(earlier.output, active);
  return active.pass(earlier.output, earlier.error);
}

/** Later steps can read the results of nested steps, so those come back with the step that held them. */
function restoreInside(active: ActiveStep, replay: Replay): void {
  const { ledger, pages } = active;
  const stepAt = (path: string) => findStep(ledger.definition.steps, path.slice(path.lastIndexOf('/') + 1));
  const hides = (outer: string, path: string) => {
    const step = stepAt(outer);
    return step && stepTypeOf(step).privateRounds && !path.startsWith(`${outer}/onError/`);
  };
  const last = new Map<Step, Outcome>();
  const runIds = new Map([[active.path, active.id]]);
  for (const outcome of outcomesInside(replay, pages, active.path)) {
    const { path, output, error } = outcome;
    const step = stepAt(path);
    const around = ancestorsOf(path).filter((outer) => outer.length >= active.path.length);
    if (!step || around.some((outer) => hides(outer, path))) continue;
    last.set(step, outcome);
    stepTypeOf(step).skip?.(output, active);
    if (!replay.borrowed) continue;
    // On record here too, as a retry or a rerun of this execution reads only its own history.
    const runId = active.newId();
    const parentId = around.map((outer) => runIds.get(outer)).findLast(Boolean) ?? active.id;
    const run = { runId, parentId, stepId: step.id, stepType: step.type, path, output, error };
    ledger.checkpoints.set(runId, { ...active.checkpoint(), ...run });
    runIds.set(path, runId);
  }
  for (const [{ id }, { output, error }] of last) active.setResult(resultOf(pages.stash(output), error), id);
}
