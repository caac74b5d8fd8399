import type { Pages } from '../pages.js';
import type { PastRun } from '../protocol.js';
import type { Outcome, Replay } from '../state.js';

/**
 * A retry or a rerun starts from the top, and passes over each step whose earlier run still stands. That needs no
 * record of where it stopped, and works on a newer version too.
 */

const CHARACTERS_PER_BUCKET = 64 * 1024;

/** Sorts a step's nested steps together, and a loop's rounds by number. */
const keyOf = (path: string) =>
  path
    .split('/')
    .map((part, index) => (index % 2 === 0 ? part : part.padStart(5, '0')))
    .join('/');

/** The paths of the steps that this one is nested in, outermost first. */
export function ancestorsOf(path: string): string[] {
  const parts = path.split('/');
  return parts.slice(0, -1).flatMap((_, index) => (index % 2 === 0 ? parts.slice(0, index + 1).join('/') : []));
}

/**
 * The runs that need no repeating. Undoing a step undoes all that ran inside it, and the steps around it must be
 * entered again to reach it. With `from`, the first run of that step and all that started after it do not stand.
 */
export function standingRuns(history: PastRun[], from?: string): Outcome[] {
  const runs = history.filter(({ compensation }) => !compensation);
  const cut = runs.findIndex(({ stepId }) => stepId === from);
  const latest = new Map<string, PastRun & { rank: number }>();
  // By path, the rank below which the runs nested in that step are undone.
  const undoneInside = new Map<string, number>();
  for (const [rank, run] of runs.entries()) {
    if (run.compensated) undoneInside.set(run.path, Infinity);
    else if (latest.get(run.path)?.compensated) undoneInside.set(run.path, rank);
    latest.set(run.path, { ...run, rank });
  }

  const fallen = new Set<string>();
  for (const { path, rank, compensated } of latest.values()) {
    const around = ancestorsOf(path);
    if (around.some((outer) => rank < (undoneInside.get(outer) ?? 0))) fallen.add(path);
    if (!compensated && (cut < 0 || rank < cut) && !fallen.has(path)) continue;
    fallen.add(path);
    // A step that was entered again since has had its chance to repeat this one.
    for (const outer of around) if ((latest.get(outer)?.rank ?? 0) < rank) fallen.add(outer);
  }
  return [...latest.values()]
    .filter(
      ({ path, status, error }) =>
        !fallen.has(path) && (status === 'COMPLETED' || status === 'SKIPPED' || error?.handled),
    )
    .sort((a, b) => a.rank - b.rank);
}

/** `outcomes` are in the order in which they ran. Of several with one path, the last counts. */
export function replayOf(outcomes: Outcome[], pages: Pages): Replay {
  const byPath = new Map(outcomes.map(({ path, output, error }, rank) => [path, { path, output, error, rank }]));
  const sorted = [...byPath.values()]
    .map((outcome) => ({ ...outcome, key: keyOf(outcome.path) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1));
  const buckets: Replay['buckets'] = [];
  let [start, size] = [0, 0];
  for (const [index, outcome] of sorted.entries()) {
    size += JSON.stringify(outcome).length;
    if (size < CHARACTERS_PER_BUCKET && index < sorted.length - 1) continue;
    const bucket = sorted.slice(start, index + 1);
    buckets.push({ first: (bucket[0] ?? outcome).key, last: outcome.key, outcomes: pages.stash(bucket, size) });
    [start, size] = [index + 1, 0];
  }
  return { buckets };
}

function between({ buckets }: Replay, pages: Pages, low: string, high: string) {
  return buckets
    .filter(({ first, last }) => first <= high && last >= low)
    .flatMap(({ outcomes }) => pages.recall(outcomes).filter(({ key }) => key >= low && key <= high));
}

export function earlierOutcome(replay: Replay, pages: Pages, path: string): Outcome | undefined {
  const key = keyOf(path);
  return between(replay, pages, key, key)[0];
}

/** Those of the steps nested in this one, in the order in which they ran. */
export function outcomesInside(replay: Replay, pages: Pages, path: string): Outcome[] {
  const prefix = `${keyOf(path)}/`;
  return between(replay, pages, prefix, `${prefix}\uffff`).sort((a, b) => a.rank - b.rank);
}
