import { isObject } from '../../lib/json.js';
import type { PastRun } from '../protocol.js';
import type { Tally } from '../state.js';
import type { Ledger } from './ledger.js';
import { type Place, threadsDownTo } from './place.js';
import { ancestorsOf, earlierOutcome, replayOf } from './replay.js';

/**
 * A path is come to again only when a step around it, or the whole execution, is retried. The history is read once, at
 * that moment, so that starting a step never needs it.
 */

/** The IDs of its predecessors, and its own. */
export function familyOf({ state, turn }: Ledger): string[] {
  const { execution } = turn.facts;
  const id = isObject(execution) ? execution.id : undefined;
  return [...(state.predecessors ?? []), ...(typeof id === 'string' ? [id] : [])];
}

/** Its predecessors' runs and then its own, as of the last turn. */
export function wholeHistory({ state, turn }: Ledger): PastRun[] {
  return [...(state.predecessors ?? []).flatMap((id) => turn.world.history(id)), ...turn.world.history()];
}

export function takeTally(ledger: Ledger, prefix = ''): Tally {
  const counts = new Map<string, number>();
  const count = (path: string) => path.startsWith(prefix) && counts.set(path, (counts.get(path) ?? 0) + 1);
  const undone = new Map<string, boolean>();
  for (const { path, status, compensation, compensated } of wholeHistory(ledger)) {
    if (compensation) continue;
    undone.set(path, compensated);
    if (status === 'COMPLETED' || ancestorsOf(path).some((outer) => undone.get(outer))) count(path);
  }
  for (const { path, status } of ledger.checkpoints.values()) if (status === 'COMPLETED') count(path);
  return replayOf(
    Array.from(counts, ([path, output]) => ({ path, output, error: null })),
    ledger.pages,
  );
}

/** The newest that covers the steps at this place. There is none on the first time through. */
export function tallyAt({ state }: Ledger, { outer }: Place): Tally | undefined {
  return (outer && threadsDownTo(outer).findLast(({ frame }) => frame?.tally)?.frame?.tally) ?? state.tally;
}

export function idempotencyKeyAt(ledger: Ledger, place: Place, path: string): string {
  const { state, pages, turn } = ledger;
  const undo = state.ending?.current?.undo;
  const tally = tallyAt(ledger, place);
  // One path can have several runs to undo, so a compensation goes by the run.
  const parts =
    place.compensating && undo
      ? [undo.runId, undo.passed ? pages.all(undo.passed).filter((run) => run.path === path && !run.error).length : 0]
      : [familyOf(ledger)[0], (tally && earlierOutcome(tally, pages, path)?.output) ?? 0];
  return turn.idFor(JSON.stringify([path, ...parts]));
}
