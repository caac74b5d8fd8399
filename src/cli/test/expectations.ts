import { z } from 'zod';

import { executionStatuses, stepStatuses } from '../../db/enums.js';
import type { Definition } from '../../engine/definition/schema.js';
import { walkSteps } from '../../engine/definition/walk.js';
import { anyDuration } from '../../engine/durations.js';
import { type Mistake, type Path, quote, suggestOneOf } from '../../engine/mistakes.js';
import type { EffectKind } from '../../engine/simulator/effects.js';
import { anyJson } from '../../engine/simulator/scenario.js';
import type { SimulationResult } from '../../engine/simulator/simulate.js';
import { isObject, type Json, type JsonObject } from '../../lib/json.js';
import { truncate } from '../../lib/text.js';

const failure = z
  .strictObject({ code: z.string().optional(), message: z.string().optional(), stepId: z.string().optional() })
  .nullable();

const step = z.strictObject({
  runs: z.int().min(0).optional(),
  status: z.enum(stepStatuses).optional(),
  compensated: z.boolean().optional(),
  input: anyJson.optional(),
  output: anyJson.optional(),
  error: failure.optional(),
});

const effects = z.array(z.record(z.string(), anyJson)).optional();

export const expectationSchema = z.strictObject({
  status: z.enum([...executionStatuses, 'NOT_STARTED']).optional(),
  output: anyJson.optional(),
  error: failure.optional(),
  elapsed: anyDuration.optional(),
  ran: z.array(z.string()).optional(),
  steps: z.record(z.string(), step).optional(),
  tasks: effects,
  approvals: effects,
  jobs: effects,
  calls: effects,
  children: effects,
  notifications: effects,
  events: effects,
  slas: effects,
});

export type Expectation = z.output<typeof expectationSchema>;

/** A misspelt step would meet `runs: 0`, and an empty expectation anything. */
export function expectationMistakes({ steps }: Definition, expectation: Expectation): Mistake[] {
  if (Object.keys(expectation).length === 0) {
    return [{ message: 'This expects nothing.', suggestion: 'Add at least "status".' }];
  }
  const ids = [...walkSteps(steps)].map(({ step }) => step.id);
  const named = [
    ...Object.keys(expectation.steps ?? {}).map((id) => ({ id, path: ['steps', id] })),
    ...(expectation.ran ?? []).map((id, index) => ({ id, path: ['ran', index] })),
  ];
  return named
    .filter(({ id }) => !ids.includes(id))
    .map(({ id, path }) => ({ path, message: `No step has the ID ${quote(id)}.`, suggestion: suggestOneOf(id, ids) }));
}

const units = Object.entries({ d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 });

export function formatDuration(ms: number): string {
  const terms = units.map(([unit, size], index) => {
    const amount = Math.floor((ms % (units[index - 1]?.[1] ?? Infinity)) / size);
    return amount > 0 ? `${amount}${unit}` : '';
  });
  return terms.join('') || '0s';
}

/** The result, laid out as an expectation is. */
function viewOf(result: SimulationResult, stepIds: string[]): JsonObject {
  const made = (wanted: EffectKind) =>
    result.effects
      .filter(({ kind }) => kind === wanted)
      .map(({ stepId, status, details }) => ({ stepId, status, ...details }));
  const lastRunOf = (id: string): JsonObject => {
    const runs = result.steps.filter(({ stepId }) => stepId === id);
    const last = runs.at(-1);
    if (!last) return { runs: 0 };
    const { status, compensated, input, output, error } = last;
    return { runs: runs.length, status, compensated, input, output, error };
  };
  return {
    status: result.status ?? 'NOT_STARTED',
    output: result.output,
    error: result.error,
    elapsed: formatDuration(result.elapsedMs),
    ran: result.steps.map(({ stepId }) => stepId),
    steps: Object.fromEntries(stepIds.map((id) => [id, lastRunOf(id)])),
    tasks: made('TASK'),
    approvals: made('APPROVAL'),
    jobs: made('JOB'),
    calls: made('HTTP'),
    children: made('CHILD'),
    notifications: made('NOTIFICATION'),
    events: made('EVENT'),
    slas: made('SLA'),
  };
}

const show = (value: unknown) => (value === undefined ? 'nothing' : truncate(JSON.stringify(value), 300));

/** An object must have the fields that are expected, and may have more. A list must be exactly as long. */
function differences(expected: unknown, actual: Json | undefined, path: Path): Mistake[] {
  if (Array.isArray(expected) && Array.isArray(actual)) {
    if (expected.length === actual.length)
      return expected.flatMap((item, index) => differences(item, actual[index], [...path, index]));
    return [{ path, message: `Expected a list of ${expected.length}, and got ${actual.length}: ${show(actual)}.` }];
  }
  if (isObject(expected) && isObject(actual)) {
    return Object.entries(expected).flatMap(([key, value]) =>
      differences(value, Object.hasOwn(actual, key) ? actual[key] : undefined, [...path, key]),
    );
  }
  return expected === actual ? [] : [{ path, message: `Expected ${show(expected)}, and got ${show(actual)}.` }];
}

export function unmetExpectations({ elapsed, ...rest }: Expectation, result: SimulationResult): Mistake[] {
  const { startedAt } = result;
  const time =
    elapsed === undefined ? {} : { elapsed: formatDuration(result.calendar.add(startedAt, elapsed) - startedAt) };
  return differences({ ...rest, ...time }, viewOf(result, Object.keys(rest.steps ?? {})), []);
}
