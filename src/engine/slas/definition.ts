import { z } from 'zod';

import { taskPriorities } from '../../db/enums.js';
import { condition } from '../conditions.js';
import { documentFields, documentKey, onceValid } from '../definition/document.js';
import { ownershipFields } from '../definition/ownership.js';
import { anyDuration, anyDurationMistake, nominalMs } from '../durations.js';
import { eventGlob, eventGlobs } from '../globs.js';
import { checkedString, type Mistake, type Path, quote, report } from '../mistakes.js';
import { MAX_ESCALATION_LEVELS } from '../steps/deadlines.js';
import { word } from '../steps/word.js';
import { hasPlaceholder, partsOf, template } from '../templates.js';

const MAX_WARNINGS = 10;

/** In the order in which they apply, so that one event can stop a clock and start the next. */
export const clockActions = ['stop', 'cancel', 'pause', 'resume', 'start'] as const;
export type ClockAction = (typeof clockActions)[number];

/** A template that reads the event, or one of these words. */
const eventValue = (...words: string[]) =>
  template.superRefine((text, context) => {
    const reads = hasPlaceholder(text) ? partsOf(text).filter((part) => typeof part !== 'string') : [];
    if (words.includes(text) || (reads.length > 0 && reads.every(({ fact }) => fact === 'event'))) return;
    const suggestion = `Write ${[...words, 'a placeholder such as {{ event.payload.x }}'].join(', or ')}.`;
    report(context, { message: `${quote(text)} must read the event, and nothing else.`, suggestion });
  }, onceValid);

const match = eventValue('correlationId', 'patient');

const ruleFields = {
  event: eventGlobs.describe('The name of an event, a glob, or a list of either.'),
  when: condition.optional().describe('Only events that meet this condition.'),
  match: match.optional().describe("In place of the SLA's `match`, for events that spell the value differently."),
};

const fullStart = z.strictObject({
  ...ruleFields,
  from: eventValue().optional().describe('A date in the event to count from, in place of the time that it occurred.'),
  restart: z.boolean().optional().describe('Whether it replaces an open clock; by default it leaves that alone.'),
});

export type ClockRule = z.output<typeof fullStart>;

const ruleOf = (full: z.ZodType<ClockRule>) =>
  z
    .union([eventGlob, z.array(eventGlob).min(1).max(100), full])
    .transform((given): ClockRule =>
      typeof given === 'string' || Array.isArray(given) ? { event: [given].flat() } : given,
    )
    .optional();

const rule = ruleOf(z.strictObject(ruleFields));

/** The share of the target that `75%` stands for. */
export const shareOf = (threshold: string) =>
  threshold.endsWith('%') ? Number(threshold.slice(0, -1)) / 100 : undefined;

const threshold = checkedString((text) => {
  const share = shareOf(text);
  if (share === undefined ? !anyDurationMistake(text) : share > 0 && share < 1) return undefined;
  return {
    message: `${quote(text)} is not a threshold.`,
    suggestion: 'Write the share that is used, above 0% and below 100%, or the time that is left, such as 4h.',
  };
});

const addressee = {
  role: z.string().max(200).optional().describe('The key of the role to tell.'),
  to: z.string().max(255).optional().describe('The ID, subject or e-mail address of the member to tell.'),
};

const fullWarning = z.strictObject({
  at: threshold.describe('Such as 75%, or 4h for the time that is left.'),
  ...addressee,
});

const warning = z
  .union([threshold, fullWarning])
  .transform((given): z.output<typeof fullWarning> => (typeof given === 'string' ? { at: given } : given));

const level = z.strictObject({
  after: anyDuration.optional().describe('How long after the breach; at once by default.'),
  ...addressee,
  reassign: z.boolean().optional().describe("On a task's clock: whether they are given the task; false by default."),
  priority: word(taskPriorities).optional().describe("On a task's clock: what to raise its priority to."),
});

export type SlaLevel = z.output<typeof level>;

const someOf = <Item extends z.ZodType>(item: Item) => z.array(item).min(1).max(100).optional();

const fields = z.strictObject({
  ...documentFields,
  ...ownershipFields,
  target: anyDuration.describe('How long there is from start to stop.'),
  calendar: documentKey.optional().describe('The calendar of its business durations; by default `default`.'),
  match: match.default('correlationId').describe('What ties events to one clock.'),
  start: ruleOf(fullStart).describe('The events that start a clock.'),
  stop: rule.describe('The events that stop it.'),
  pause: rule.describe('The events that pause it.'),
  resume: rule.describe('The events that let it run again.'),
  cancel: rule.describe('The events that end it with no result.'),
  tasks: z
    .strictObject({
      priority: someOf(word(taskPriorities)).describe('Only tasks that open with one of these priorities.'),
      role: someOf(z.string().max(200)).describe('Only tasks that open for one of these roles.'),
      workflow: someOf(documentKey).describe('Only tasks that one of these workflows opens.'),
    })
    .optional()
    .describe('Gives a clock to each new task that matches.'),
  pauseOnHold: z.boolean().default(true).describe("Whether a task's clock is paused while the task is on hold."),
  workflows: someOf(documentKey).describe('Gives a clock to each new execution of these workflows.'),
  warnings: z.array(warning).max(MAX_WARNINGS).default([]).describe('When to warn that a breach is near.'),
  escalate: z
    .union([level, z.array(level).max(MAX_ESCALATION_LEVELS)])
    .transform((levels) => [levels].flat())
    .optional()
    .describe('Who is told once it is breached, as one level or several. By default, admins.'),
});

export type SlaDefinition = z.output<typeof fields>;

function* mistakesIn({ target, warnings, escalate = [] }: SlaDefinition): Iterable<Mistake> {
  if (nominalMs(target) === 0) {
    yield { path: ['target'], message: 'A target of zero leaves no time.', suggestion: 'Use a longer one.' };
  }
  for (const [index, { at, role, to }] of warnings.entries()) {
    const path = ['warnings', index];
    if (role !== undefined && to !== undefined) {
      yield { path, message: 'A warning takes either "role" or "to".', suggestion: 'Remove one.' };
    }
    if (warnings.findIndex((other) => other.at === at) < index) {
      yield { path, message: `There is already a warning at ${at}.`, suggestion: 'Remove one.' };
    }
  }
  for (const [index, { role, to }] of escalate.entries()) {
    if ((role === undefined) !== (to === undefined)) continue;
    yield {
      path: ['escalate', index],
      message: 'Each level needs either "role" or "to".',
      suggestion: 'Give exactly one.',
    };
  }
}

export const slaSchema = fields.superRefine((definition, context) => {
  for (const mistake of mistakesIn(definition)) report(context, mistake);
}, onceValid);

/** Each role that it names, and where. */
export function rolesIn(definition: SlaDefinition): { key: string; path: Path }[] {
  return [
    ...(definition.tasks?.role ?? []).map((key, index) => ({ key, path: ['tasks', 'role', index] })),
    ...(['warnings', 'escalate'] as const).flatMap((field) =>
      (definition[field] ?? []).flatMap(({ role }, index) =>
        role === undefined ? [] : { key: role, path: [field, index, 'role'] },
      ),
    ),
  ];
}

export const conditionsOf = (definition: SlaDefinition) =>
  clockActions.flatMap((action) => definition[action]?.when ?? []);

/** The template that gives a clock's key, from an event or from the execution that runs an `sla` step. */
export function keyTemplate(match: string, fact: 'event' | 'execution'): string {
  return hasPlaceholder(match) ? match : `{{ ${fact}.${match} }}`;
}
