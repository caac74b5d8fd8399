/** The arithmetic of the waterfall. Times are milliseconds since the origin, with fractions. */

export interface TimedRun {
  path: string;
  startedAt: string;
  finishedAt?: string | null;
  durationMs?: number | null;
}

export interface Span<Run> {
  run: Run;
  depth: number;
  start: number;
  end: number;
}

type Branch<Run> = Span<Run> & { block: string; inner: Branch<Run>[] };

/** Runs come oldest first, and leave with each below the one that holds it. Undoing comes last, as it happened. */
export function spansOf<Run extends TimedRun>(runs: readonly Run[], origin: number, now: number): Span<Run>[] {
  const roots: Branch<Run>[] = [];
  const latestAt = new Map<string, Branch<Run>>();
  // The steps of one turn share one instant. Their computing times are laid end to end after it.
  const computed = new Map<number, Span<Run>[]>();

  for (const run of runs) {
    const instant = Date.parse(run.startedAt) - origin;
    const earlier = computed.get(instant) ?? [];
    const start = Math.max(instant, ...earlier.map((other) => (runsDuring(run, other.run) ? other.start : other.end)));
    const atOnce = run.finishedAt === run.startedAt;
    const until = atOnce ? start + (run.durationMs ?? 0) : (run.finishedAt ? Date.parse(run.finishedAt) : now) - origin;

    const parts = run.path.split('/');
    const undoing = parts.findLastIndex((part, index) => index % 2 === 1 && part === 'compensate');
    const depth = (parts.length - undoing - 2) / 2;
    const span = { run, depth, start, end: Math.max(start, until), block: parts.at(-2) ?? '', inner: [] };
    (latestAt.get(outerOf(run.path))?.inner ?? roots).push(span);
    latestAt.set(run.path, span);
    if (atOnce) computed.set(instant, [...earlier, span]);
  }

  function unfold(span: Branch<Run>): Span<Run>[] {
    const blocks = [...new Set(span.inner.map(({ block }) => block))];
    const inner = blocks.flatMap((name) => span.inner.filter(({ block }) => block === name)).flatMap(unfold);
    const held = span.inner.filter(({ run }) => runsDuring(run, span.run));
    span.end = Math.max(span.end, ...held.map(({ end }) => end));
    return [span, ...inner];
  }
  return roots.flatMap(unfold);
}

/** A step's `onError` and `compensate` come after it, though their paths are inside its own. */
const runsDuring = ({ path }: TimedRun, { path: outer }: TimedRun) =>
  path.startsWith(`${outer}/`) && !/^\/(onError|compensate)\//.test(path.slice(outer.length));

/** Empty for a step that no other holds, and for the first level of a compensation. */
function outerOf(path: string): string {
  const parts = path.split('/');
  return parts.at(-2) === 'compensate' ? '' : parts.slice(0, -2).join('/');
}

export interface Scale {
  /** From 0 to 1. */
  at: (time: number) => number;
  ticks: number[];
}

const TICK_DISTANCE = 0.27;

/**
 * Unless it is `linear`, each stretch between two moments at which something began or ended is as wide as the logarithm
 * of its length. Order and overlap stay true, and 40 µs can be seen beside three days.
 */
export function scaleOf(moments: number[], { linear }: { linear: boolean }): Scale {
  const sorted = [...new Set(moments)].sort((a, b) => a - b);
  const [first = 0, last = 0] = [sorted[0], sorted.at(-1)];
  if (first === last) return { at: () => 0, ticks: [first] };
  if (linear) {
    const ticks = [0, 1 / 3, 2 / 3, 1].map((share) => first + share * (last - first));
    return { at: (time) => (time - first) / (last - first), ticks };
  }
  let total = 0;
  const places = new Map(
    sorted.map((time, index) => [time, (total += Math.log1p((time - (sorted[index - 1] ?? time)) * 20) ** 1.5)]),
  );
  const at = (time: number) => (places.get(time) ?? 0) / total;
  const ticks = [first];
  for (const time of sorted)
    if (at(time) - at(ticks.at(-1) ?? first) >= TICK_DISTANCE && 1 - at(time) >= TICK_DISTANCE) ticks.push(time);
  return { at, ticks: [...ticks, last] };
}
