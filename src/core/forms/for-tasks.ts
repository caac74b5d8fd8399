import { higherOf, type Sensitivity } from '../../db/enums.js';
import { invalidInput } from '../../lib/errors.js';
import type { Json } from '../../lib/json.js';
import { compileSchema } from '../../lib/json-schema/validator.js';
import { didYouMean, truncate } from '../../lib/text.js';
import { catalogOf } from '../catalog.js';
import type { Work } from '../work.js';

/** A task's `form` is a schema, or the key of a form, whose schema it copies and whose sensitivity it has at least. */
export async function formOfTask(work: Work, form: Json, sensitivity: Sensitivity) {
  if (typeof form !== 'string') {
    if (form !== null) compileSchema(form, 'form');
    return { form, sensitivity };
  }
  const { forms } = await catalogOf(work);
  const found = forms.get(form);
  if (!found)
    throw invalidInput({ form: `there is no form "${truncate(form, 100)}".${didYouMean(form, forms.keys())}` });
  return { form: found.schema, sensitivity: higherOf(sensitivity, found.sensitivity) };
}
