import { longestElapsed, openTimeAgainst } from '../calendars/bounds.js';
import type { Calendar } from '../calendars/calendar.js';
import { businessSpanOf, DAY, HOUR, nominalMs } from '../durations.js';
import type { Mistake } from '../mistakes.js';
import { stepTypeOf } from '../steps/index.js';
import type { Measure, Step } from '../steps/step-type.js';
import type { Definition } from './schema.js';
import { walkSteps } from './walk.js';

/** Each signal visits every open step, so their number has a limit. */
const MAX_OPEN_STEPS = 1000;

const blocksIn = (step: Step) => (stepTypeOf(step).blocks?.(step) ?? []).map(({ steps }) => steps);
const handlerOf = (step: Step) => (Array.isArray(step.onError) ? step.onError : undefined);

/** The longest that the definition's own sleeps and time-outs can add up to, on one try of each step. */
export function longestWait(
  steps: readonly Step[],
  { dueTimes, length = nominalMs }: { dueTimes: boolean; length?: Measure['length'] },
): number {
  const measure: Measure = { dueTimes, length, of: (block = []) => block.reduce((sum, step) => sum + waitOf(step), 0) };
  function waitOf(step: Step): number {
    const type = stepTypeOf(step);
    const own = type.waits?.(step, measure) ?? Math.max(0, ...blocksIn(step).map((block) => measure.of(block)));
    const cap = step.timeout === undefined || type.ownsTimeout ? Infinity : length(step.timeout);
    return Math.min(own, cap) + measure.of(handlerOf(step));
  }
  return measure.of(steps);
}

function widthOf(steps: readonly Step[]): number {
  const measure: Measure = {
    dueTimes: false,
    length: nominalMs,
    of: (block = []) => Math.max(1, ...block.map(stepWidth)),
  };
  function stepWidth(step: Step): number {
    const own =
      stepTypeOf(step).width?.(step, measure) ?? Math.max(1, ...blocksIn(step).map((block) => measure.of(block)));
    return Math.max(own, measure.of(handlerOf(step)), measure.of(step.compensate));
  }
  return measure.of(steps);
}

/**
 * Given its calendar, business time counts at the longest that it can be from `since` on. Without, it counts at the
 * least, so that parsing refuses only what no calendar would let pass.
 */
export function outlasts(
  { steps, timeout }: Definition,
  { dueTimes, within }: { dueTimes: boolean; within?: { calendar: Calendar; since: number } },
): Mistake | undefined {
  if (timeout === 'none') return undefined;
  const message = `Its ${dueTimes ? 'waits and due times' : 'waits'} add up to more than its timeout of ${timeout}.`;
  const limit = businessSpanOf(timeout);
  if (limit) {
    const length = within && openTimeAgainst(within.calendar, limit);
    if (!length || longestWait(steps, { dueTimes, length }) <= length(timeout)) return undefined;
    return { path: ['timeout'], message, suggestion: 'Set a longer timeout, or none.' };
  }
  const wait = longestWait(steps, { dueTimes, length: within && longestElapsed(within.calendar, within.since) });
  if (wait <= nominalMs(timeout)) return undefined;
  const overClosures = wait > longestWait(steps, { dueTimes });
  const [size, unit] = wait >= DAY ? [DAY, 'd'] : wait >= HOUR ? [HOUR, 'h'] : [1000, 's'];
  return {
    path: ['timeout'],
    message: overClosures ? `${message} Business time takes longer over nights, weekends and holidays.` : message,
    suggestion: `Set timeout to ${Math.floor(wait / size) + 1}${unit} or more, or to none.`,
  };
}

/** Mistakes in a definition as a whole, whose steps are each valid. */
export function shapeMistakes(definition: Definition): Mistake[] {
  const mistakes = [outlasts(definition, { dueTimes: false }) ?? []].flat();
  if (widthOf(definition.steps) > MAX_OPEN_STEPS) {
    const message = `Its branches and loops could have more than ${MAX_OPEN_STEPS} steps open at once.`;
    mistakes.push({
      path: ['steps'],
      code: 'limit_exceeded',
      message,
      suggestion: 'Lower the concurrency of nested loops.',
    });
  }
  for (const { step, path } of walkSteps(definition.steps)) {
    if (step.compensate && path.includes('compensate')) {
      mistakes.push({
        path: [...path, 'compensate'],
        message: 'A compensation is never itself undone.',
        suggestion: 'Remove this.',
      });
    }
  }
  return mistakes;
}
