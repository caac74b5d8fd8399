import { z } from 'zod';

import type { Json } from '../../lib/json.js';
import { truncate } from '../../lib/text.js';
import { alsoAt } from '../exposure.js';
import { jsonSchema } from '../json-schema-field.js';
import { type Run, StepError } from './step-type.js';

/** A JSON Schema is never text, so text is a form's key. */
export const formOrKey = z.unknown().superRefine((value, context) => {
  if (typeof value === 'string') return;
  for (const issue of jsonSchema.safeParse(value).error?.issues ?? []) context.addIssue({ ...issue });
}) as z.ZodType<Json>; // The refinement proves it.

/** The schema to hold an answer to. The execution may read that answer, so it becomes as protected as the form. */
export function resolveForm(form: Json | undefined, run: Run): Json {
  if (typeof form !== 'string') return form ?? null;
  const found = run.world.findForm(form);
  if (!found) throw new StepError('unknown_form', `There is no form "${truncate(form, 100)}".`);
  run.issue({ type: 'inherit', exposure: alsoAt(found.sensitivity, run.exposure) });
  return found.schema;
}
