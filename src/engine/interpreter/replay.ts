import type { Json } from '../../lib/json.js';
import type { Pages } from '../pages.js';
import type { Failure, PastRun } from '../protocol.js';
import type { Replay } from '../state.js';

/**
 * A retry or a rerun starts from the top, and passes over each step whose earlier run still stands. That needs no
 * record of where it stopped, and works on a newer version too.
 */

const RUNS_PER_BUCKET = 500;

export type Outcome = { output: Json; error: Failure | null };

function hashOf(path: string): number {
  let hash = 0;
  for (let index = 0; index < path.length; index++) hash = (Math.imul(hash, 31) + path.charCodeAt(index)) >>> 0;
  return hash;
}

/** The paths of the steps that this one is nested in, and its own. */
function lineageOf(path: string): string[] {
  const parts = path.split('/');
  return parts.flatMap((_, index) => (index % 2 === 0 ? parts.slice(0, index + 1).join('/') : []));
}

/** With `from`, the first run of that step and all that started after it do not stand. */
export function replayOf(history: PastRun[], pages: Pages, from?: string): Replay {
  const forward = history.filter(({ compensation }) => !compensation);
  const latest = new Map(forward.map((run) => [run.path, run]));
  const cut = forward.findIndex(({ stepId }) => stepId === from);
  const redone = [
    ...[...latest.values()].filter(({ compensated }) => compensated),
    ...(cut < 0 ? [] : forward.slice(cut)),
  ];
  const fallen = new Set(redone.flatMap(({ path }) => lineageOf(path)));
  const standing = [...latest.values()].filter(
    ({ path, status, error }) =>
      !fallen.has(path) && (status === 'COMPLETED' || status === 'SKIPPED' || error?.handled),
  );

  const buckets = Array.from({ length: Math.ceil(standing.length / RUNS_PER_BUCKET) }, (): [string, Outcome][] => []);
  for (const { path, output, error } of standing)
    buckets[hashOf(path) % buckets.length]?.push([path, { output, error }]);
  return { buckets: buckets.map((entries) => pages.stash(Object.fromEntries(entries))) };
}

export function earlierOutcome({ buckets }: Replay, pages: Pages, path: string): Outcome | undefined {
  const bucket = buckets[hashOf(path) % buckets.length];
  const outcomes = bucket && pages.recall(bucket);
  return outcomes && Object.hasOwn(outcomes, path) ? outcomes[path] : undefined;
}
