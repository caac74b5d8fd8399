import { and, eq, sql } from 'drizzle-orm';
import { z } from 'zod';

import { executions, forms, formSubmissions } from '../../db/tables/index.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import type { Json } from '../../lib/json.js';
import { compileSchema } from '../../lib/json-schema/validator.js';
import { didYouMean } from '../../lib/text.js';
import { holds } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { builtInEvents } from '../events/built-in.js';
import { jsonObject, recordId, reference, slug } from '../input.js';
import { livePatient } from '../patients/patients.js';
import { linkReferences } from '../references/links.js';
import { referencesInput } from '../references/mentions.js';
import { vetReferences } from '../references/validator.js';
import type { Form } from './forms.js';
import { announceSubmission, type FormSubmission, formSubmissionEntity, lockUnsigned } from './submissions.js';

const SUBMIT = 'form_submissions.create';

const unsigned = {
  signedAt: null,
  signedBy: null,
  signerId: null,
  signerCapacity: null,
  contentHash: null,
  consentId: null,
};

function assertFits({ schema }: Form, answers: Json): void {
  const errors = compileSchema(schema, 'schema')(answers, 'answers');
  if (errors) throw invalidInput(errors);
}

/** Only the current version takes submissions, or terms that have been replaced could still be signed. */
async function currentForm(act: Act, key: string, shown: number | null | undefined): Promise<Form> {
  const asStaff = holds(act.caller, SUBMIT);
  const [form] = await act.orm
    .select()
    .from(forms)
    .where(and(eq(forms.key, key), eq(forms.current, true)));
  if (!form || (form.staffOnly && !asStaff)) {
    const hint = asStaff ? didYouMean(key, (await catalogOf(act)).forms.keys()) : '';
    throw new AppError('not_found', `There is no form "${key}".${hint}`);
  }
  if (shown != null && shown !== form.version)
    throw new AppError('conflict', `The form ${key} is at version ${form.version}, not ${shown}. Show that one.`);
  return form;
}

/** Workflows wait by correlation ID, so with another's, a patient could answer or sign in their place. */
async function assertOwnCorrelation({ orm }: Act, correlationId: string, patient: string): Promise<void> {
  const about = sql`${executions.patients} ->> 0`;
  const [found] = await orm.execute<{ own: boolean | null }>(
    sql`SELECT bool_and(${about} IS NOT DISTINCT FROM ${patient}::text) AS own FROM ${executions}
      WHERE ${eq(executions.correlationId, correlationId)}`,
  );
  if (!found?.own) throw invalidInput({ correlationId: 'must be that of a workflow about this patient' });
}

export const submitForm = defineAction({
  name: 'submitForm',
  permission: [SUBMIT, 'self.consent'],
  input: z.object({
    formKey: slug,
    formVersion: z.int().nullish(),
    answers: jsonObject.default({}),
    patient: reference.nullable().default(null),
    correlationId: reference.nullish(),
    references: referencesInput,
  }),
  async run(act, { answers, patient, correlationId, ...input }) {
    const asStaff = holds(act.caller, SUBMIT);
    // A patient could otherwise find out which records exist, and file a form under someone else's.
    if (!asStaff && input.references) throw new AppError('forbidden', `references needs the permission ${SUBMIT}.`);
    const [catalog, form] = await Promise.all([catalogOf(act), currentForm(act, input.formKey, input.formVersion)]);
    if (patient === null && (form.consent || !asStaff))
      throw invalidInput({ patient: form.consent ? 'is required, as signing grants a consent' : 'is required' });
    assertFits(form, answers);
    const patientId = patient === null ? null : (await livePatient(act, patient, SUBMIT)).id;
    if (!asStaff && correlationId != null && patient !== null) await assertOwnCorrelation(act, correlationId, patient);

    const record = act.newRecord();
    const submission: FormSubmission = {
      ...record,
      formId: form.id,
      formKey: form.key,
      formVersion: form.version,
      sensitivity: form.sensitivity,
      staffOnly: form.staffOnly,
      ...{ patient, patientId, answers },
      correlationId: correlationId ?? record.id,
      references: await vetReferences(act, input.references),
      revision: 1,
      submittedById: act.caller.principalId,
      ...unsigned,
    };
    act.insert(formSubmissions, submission);
    act.record(formSubmissionEntity, submission.id, null, submission);
    linkReferences(act, 'FORM_SUBMISSION', submission);
    announceSubmission(act, catalog, ['submitForm', builtInEvents.formSubmitted], submission);
    return { submission };
  },
});

export const correctForm = defineAction({
  name: 'correctForm',
  permission: [SUBMIT, 'self.consent'],
  input: z.object({ id: recordId, revision: z.int().nullish(), answers: jsonObject.default({}) }),
  async run(act, { answers, ...which }) {
    const { submission, form } = await lockUnsigned(act, SUBMIT, which);
    assertFits(form, answers);
    return { submission: act.change(formSubmissionEntity, submission, { answers, revision: submission.revision + 1 }) };
  },
});
