import { z } from 'zod';

import { sensitivities } from '../../db/enums.js';
import { parseInstant } from '../../lib/instants.js';
import type { Json } from '../../lib/json.js';
import { compileSchema } from '../../lib/json-schema/validator.js';
import { calendarSchema } from '../calendars/definition.js';
import { timeZoneName } from '../dates.js';
import type { Definition } from '../definition/schema.js';
import { walkSteps } from '../definition/walk.js';
import { anyDuration } from '../durations.js';
import { eventName, isBuiltInEvent } from '../globs.js';
import { checkedString, type Mistake, type Path, quote, suggestOneOf } from '../mistakes.js';
import type { Reply } from '../protocol.js';
import type { Step } from '../steps/step-type.js';
import type { EffectKind } from './effects.js';
import type { Surroundings } from './host.js';

const MAX_EVENTS = 1000;

/** Whatever is parsed here has been read as JSON already. Unlike z.json(), this makes no copy. */
export const anyJson = z.custom<Json>((value) => value !== undefined);

const reference = z.string().min(1).max(255);

const instant = checkedString((text) =>
  parseInstant(text)
    ? undefined
    : { message: `${quote(text)} is not a time.`, suggestion: 'Write 2026-03-24T17:05:00Z.' },
);

const event = z.strictObject({
  type: eventName,
  payload: z.record(z.string(), anyJson).default({}),
  version: z.int().min(1).optional(),
  eventId: reference.optional(),
  correlationId: reference.optional(),
  patient: reference.optional(),
  sensitivity: z.enum(sensitivities).optional(),
  siteId: reference.optional(),
  source: reference.optional(),
  metadata: z.record(z.string(), anyJson).optional(),
  references: z.record(z.string(), reference).optional(),
  occurredAt: instant.optional(),
});

const reply = z.strictObject({
  after: anyDuration.optional(),
  output: anyJson.optional(),
  approved: z.boolean().optional(),
  error: z
    .strictObject({ code: z.string().optional(), message: z.string().optional(), transient: z.boolean().optional() })
    .optional(),
});

export type ScriptedReply = z.output<typeof reply>;

export const scenarioSchema = z.strictObject({
  event: event.optional(),
  input: anyJson.optional(),
  patient: reference.optional(),
  correlationId: reference.optional(),
  startAt: instant.optional(),
  timeZone: timeZoneName.optional(),
  calendar: calendarSchema.partial({ key: true }).optional(),
  replies: z.record(z.string(), z.union([reply, z.array(z.union([z.literal('none'), reply]))])).default({}),
  events: z
    .array(event.extend({ after: anyDuration }))
    .max(MAX_EVENTS)
    .default([]),
  cancelAfter: anyDuration.optional(),
  stopAfter: anyDuration.default('10y'),
});

export type Scenario = z.output<typeof scenarioSchema>;

/** What a scripted reply comes to. Its defaults are those of the real thing. */
export function replyOf({ output, approved, error }: ScriptedReply, kind: EffectKind): Reply {
  if (!error) {
    if (kind === 'CONSENT') return { ok: true, output: output ?? { granted: true, reason: 'CONSENT', consentIds: [] } };
    if (kind === 'HTTP') return { ok: true, output: output ?? { status: 200, body: null } };
    const usual = kind === 'APPROVAL' ? { approved: approved ?? true, decisions: [] } : null;
    return { ok: true, output: output ?? usual };
  }
  const usual =
    kind === 'JOB' ? { code: 'job_failed', transient: true } : { code: kind === 'TASK' ? 'task_failed' : 'failed' };
  return { ok: false, error: { ...usual, message: 'The scenario has it fail.', ...error } };
}

const answerable = ['task', 'approval', 'job', 'http', 'workflow', 'consent'];

function unmet(schema: Json | undefined, value: Json, path: Path): Mistake[] {
  const errors = schema == null ? undefined : compileSchema(schema, 'schema')(value, String(path.at(-1)));
  return Object.entries(errors ?? {}).map(([field, message]) => ({ path, message: `${field} ${message}.` }));
}

function replyMistakes(step: Step & { form?: Json }, given: ScriptedReply, path: Path, world: Surroundings): Mistake[] {
  const [first, second] = (['error', 'output', 'approved'] as const).filter((key) => given[key] !== undefined);
  if (second) return [{ path: [...path, second], message: `"${second}" cannot stand beside "${first}".` }];
  if (first === 'approved' && step.type !== 'approval') {
    return [{ path: [...path, first], message: 'Only an approval is approved.', suggestion: 'Use "output".' }];
  }
  const form = typeof step.form === 'string' ? world.findForm(step.form)?.schema : step.form;
  return given.error ? [] : unmet(form, given.output ?? null, [...path, 'output']);
}

/** What could not happen to this workflow in these surroundings. */
export function scenarioMistakes(definition: Definition, scenario: Scenario, surroundings: Surroundings): Mistake[] {
  const steps = [...walkSteps(definition.steps)].flatMap(({ step }) => (answerable.includes(step.type) ? step : []));
  const inReplies = Object.entries(scenario.replies).flatMap(([stepId, script]): Mistake[] => {
    const path = ['replies', stepId];
    const step = steps.find(({ id }) => id === stepId);
    if (!step) {
      const message = `No task, approval, job, http, consent or workflow step has the ID ${quote(stepId)}.`;
      const ids = steps.map(({ id }) => id);
      return [{ path, message, suggestion: ids.length > 0 ? suggestOneOf(stepId, ids) : undefined }];
    }
    if (!Array.isArray(script)) return replyMistakes(step, script, path, surroundings);
    return script.flatMap((given, index) =>
      given === 'none' ? [] : replyMistakes(step, given, [...path, index], surroundings),
    );
  });
  const refusals = (given: z.output<typeof event>, path: Path): Mistake[] => {
    const refusal = isBuiltInEvent(given.type) ? undefined : surroundings.refuseEvent(given.type, given.payload);
    return refusal ? [{ path, message: refusal.message }] : [];
  };
  return [
    ...(scenario.event ? refusals(scenario.event, ['event']) : []),
    ...(scenario.event || definition.trigger?.cron ? [] : unmet(definition.input, scenario.input ?? null, ['input'])),
    ...inReplies,
    ...scenario.events.flatMap((given, index) => refusals(given, ['events', index])),
  ];
}
