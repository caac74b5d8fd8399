import { and, eq, inArray, isNotNull, isNull, sql } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import { forms, formSubmissions, patients } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { AppError, notFound } from '../../lib/errors.js';
import type { JsonObject } from '../../lib/json.js';
import { holds } from '../access/caller.js';
import type { Permission } from '../access/permissions.js';
import type { Act } from '../action.js';
import type { Catalog, EventTypeRow } from '../catalog.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { appendEvent, newEvent } from '../events/append.js';
import type { Optional } from '../input.js';
import { openToPatients } from '../patients/own.js';
import { lockPatient } from '../patients/patients.js';
import { assertNotQuarantined } from '../references/links.js';
import type { Form } from './forms.js';

const access = openToPatients('form_submissions.read', formSubmissions.patientId);

export const formSubmissionEntity = defineEntity({
  name: 'FormSubmission',
  table: formSubmissions,
  permission: access.permission,
  visibleTo(actor) {
    const own = access.visibleTo(actor);
    return own && and(own, eq(formSubmissions.staffOnly, false));
  },
  audited: [
    'formId',
    'formKey',
    'formVersion',
    'sensitivity',
    'staffOnly',
    'patientId',
    'revision',
    'submittedById',
    'signedAt',
    'signerId',
    'signerCapacity',
    'consentId',
  ],
});

export type FormSubmission = RowOf<typeof formSubmissionEntity>;

const isOfPatient = (reference: string) =>
  inArray(
    formSubmissions.patientId,
    sql`(SELECT id FROM ${patients} WHERE ${equalsIfGiven(patients.reference, reference)})`,
  );

export const formSubmissionListing: Listing<
  FormSubmission,
  Optional<{ formKey: string; patient: string; correlationId: string; signed: boolean }>
> = {
  entity: formSubmissionEntity,
  where: ({ formKey, patient, correlationId, signed }) =>
    and(
      equalsIfGiven(formSubmissions.formKey, formKey),
      equalsIfGiven(formSubmissions.correlationId, correlationId),
      patient == null ? undefined : isOfPatient(patient),
      signed == null ? undefined : (signed ? isNotNull : isNull)(formSubmissions.signedAt),
    ),
};

/** Whether the caller speaks for the patient, in a form that is not for staff alone. */
export const isOwn = ({ caller }: Act, { patientId, staffOnly }: FormSubmission) =>
  patientId !== null && !staffOnly && caller.own?.capacities.has(patientId) === true;

/**
 * An unsigned submission, locked until the commit, and its form. The caller has `permission` and may read submissions,
 * or it is their own. `revision` is the one that they have seen.
 */
export async function lockUnsigned(
  act: Act,
  permission: Permission,
  { id, revision }: { id: string; revision?: number | null },
): Promise<{ submission: FormSubmission; form: Form }> {
  const { caller, orm } = act;
  const select = () => orm.select().from(formSubmissions).where(equalsIfGiven(formSubmissions.id, id));
  const [seen] = await select();
  // The result shows the answers, so whoever may not read submissions reaches only those that they made.
  const reaches = holds(caller, 'form_submissions.read') || seen?.submittedById === caller.principalId;
  const asStaff = holds(caller, permission) && reaches;
  if (!seen || !(asStaff || isOwn(act, seen))) throw notFound('The form submission');

  // The patient first, as anonymization takes them in that order.
  const patient = seen.patientId === null ? undefined : await lockPatient(act, { id: seen.patientId });
  if (patient?.deletedAt) throw new AppError('conflict', 'This patient has been deleted. Call restorePatient first.');
  const [[locked], [form]] = await Promise.all([
    select().for('no key update'),
    orm.select().from(forms).where(eq(forms.id, seen.formId)),
  ]);
  const submission = required(locked, 'the submission');
  if (submission.signedAt) throw new AppError('conflict', 'The submission has been signed, and can no longer change.');
  if (revision != null && revision !== submission.revision)
    throw new AppError(
      'conflict',
      `The submission is at revision ${submission.revision}, not ${revision}. Read it anew.`,
    );
  await assertNotQuarantined(act, 'submission', submission);
  return { submission, form: required(form, "a submission's form") };
}

/** The event is as protected as the submission, and holds none of its answers. */
export function announceSubmission(
  act: Act,
  catalog: Catalog,
  [action, type]: [string, EventTypeRow],
  submission: FormSubmission,
  more: JsonObject = {},
): void {
  const { id, formKey, formVersion, patient, correlationId, references, sensitivity } = submission;
  const event = newEvent(act, act.caller, type, {
    type: type.name,
    payload: { submissionId: id, formKey, formVersion, ...more },
    source: 'caregate',
    ...{ patient, correlationId, references },
  });
  appendEvent(act, catalog, act.caller, action, { ...event, sensitivity });
}
