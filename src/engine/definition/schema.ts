import { z } from 'zod';

import { condition } from '../conditions.js';
import { durationOrNone } from '../durations.js';
import { eventGlob } from '../globs.js';
import { recursive, report } from '../mistakes.js';
import { stepTypes } from '../steps/index.js';
import type { Step, StepType } from '../steps/step-type.js';

const MAX_NAME_LENGTH = 200;

const block: z.ZodType<Step[]> = recursive(() => z.array(stepSchema));

/** A field that every step takes goes here, and in `Step`. */
const commonFields = {
  // Authors may leave it out: parseDefinition fills it in before this schema runs.
  id: z
    .string()
    .max(100)
    .regex(/^[A-Za-z0-9_-]+$/, 'A step ID has only letters, digits, _ and -.')
    .describe('Unique in the workflow; later steps read this one as steps.<id>. Defaults to <type>-<n>.'),
  name: z.string().max(MAX_NAME_LENGTH).optional().describe('A label for people.'),
};

function schemaOf(stepType: StepType) {
  const type = z.literal(stepType.type).describe(stepType.description);
  return z
    .strictObject({ type, ...commonFields, ...stepType.fields(block) })
    .superRefine(
      (step, context) => {
        for (const { field, ...mistake } of stepType.check?.(step) ?? [])
          report(context, { ...mistake, path: [field] });
      },
      // A check may rely on each field being valid.
      { when: ({ issues }) => issues.length === 0 },
    )
    .describe(stepType.description);
}

const [firstType, ...otherTypes] = stepTypes.map(schemaOf);
if (!firstType) throw new Error('There are no step types.');

export const stepSchema = z.discriminatedUnion('type', [firstType, ...otherTypes]);

/** Another way to start a workflow is another field here. */
const trigger = z.strictObject({
  event: z
    .union([eventGlob, z.array(eventGlob).min(1).max(100)])
    .transform((globs) => [...new Set([globs].flat())])
    .describe('The name of the event that starts it, a glob such as resident.*, or a list of either.'),
  when: condition.optional().describe('Start only for events that meet this condition.'),
});

export const definitionSchema = z.strictObject({
  key: z
    .string()
    .max(100)
    .regex(
      /^[a-z0-9][a-z0-9._-]*$/,
      'A key starts with a lower-case letter or a digit, and has only those and the signs - _ .',
    )
    .describe('What names the workflow across its versions, such as crisis-response.'),
  name: z.string().max(MAX_NAME_LENGTH).optional().describe('A title for people.'),
  description: z.string().optional().describe('What the workflow is for.'),
  trigger: trigger.optional().describe('What starts the workflow.'),
  timeout: durationOrNone.default('24h').describe('How long an execution may take: a duration, or none.'),
  steps: z.array(stepSchema).min(1).describe('The list of steps, which run in order.'),
});

export type Definition = Omit<z.output<typeof definitionSchema>, 'steps'> & { steps: Step[] };
