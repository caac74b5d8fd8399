import { z } from 'zod';

import { anyDuration, durationOrNone } from '../durations.js';
import { jsonSchema } from '../json-schema-field.js';
import { recursive, report } from '../mistakes.js';
import { retryPolicy } from '../retry.js';
import { stepTypes } from '../steps/index.js';
import type { Step, StepType } from '../steps/step-type.js';
import { templatedJson } from '../templates.js';
import { documentKey } from './document.js';
import { circuitBreaker, flow } from './flow.js';
import { ownershipFields } from './ownership.js';
import { trigger } from './trigger.js';

const MAX_NAME_LENGTH = 200;
export const DEFAULT_TIMEOUT = '24h';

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
  retry: retryPolicy.optional().describe('Try again if it fails.'),
  timeout: anyDuration.optional().describe('How long each attempt may take.'),
  onError: z
    .union([z.enum(['fail', 'continue']), block])
    .optional()
    .describe('What follows its last failed attempt: fail (the default), continue, or steps to run before continuing.'),
  compensate: block.optional().describe('Steps that undo it, should the execution not complete.'),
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

export const definitionSchema = z.strictObject({
  key: documentKey.describe('What names the workflow across its versions, such as crisis-response.'),
  name: z.string().max(MAX_NAME_LENGTH).optional().describe('A title for people.'),
  description: z.string().optional().describe('What the workflow is for.'),
  ...ownershipFields,
  trigger: trigger.optional().describe('What starts the workflow.'),
  input: jsonSchema.optional().describe('The JSON Schema of the input, when it is started by hand or by a parent.'),
  output: templatedJson.optional().describe("Its result; by default the last step's output."),
  flow: flow.optional().describe('Limits on how its executions start.'),
  circuitBreaker: circuitBreaker.optional().describe('When to hold new executions because others keep failing.'),
  calendar: documentKey.optional().describe('The calendar of its business durations; by default `default`.'),
  timeout: durationOrNone.default(DEFAULT_TIMEOUT).describe('How long an execution may take: a duration, or none.'),
  steps: z.array(stepSchema).min(1).describe('The list of steps, which run in order.'),
});

/** Stored as it is parsed, with its defaults filled in. So a field that a later release adds is absent from old versions. */
export type Definition = Omit<z.output<typeof definitionSchema>, 'steps'> & { steps: Step[] };
