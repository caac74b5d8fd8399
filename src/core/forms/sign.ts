import { createHash } from 'node:crypto';

import { z } from 'zod';

import type { FormConsent } from '../../db/tables/forms.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { canonicalJson } from '../../lib/json.js';
import { holds } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { calendarOf } from '../calendars/catalog.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { addGrant, type Grant, sourceOf } from '../consents/grant.js';
import { builtInEvents } from '../events/built-in.js';
import { line, recordId } from '../input.js';
import type { Form } from './forms.js';
import { announceSubmission, type FormSubmission, formSubmissionEntity, isOwn, lockUnsigned } from './submissions.js';

/** What the ledger is asked for, if the terms are signed now. */
export function scopeOf(terms: FormConsent, signedBy: string, now: Date, catalog: Catalog): Omit<Grant, 'patient'> {
  const { expiresAfter, ...scope } = terms;
  const expiresAt = expiresAfter === null ? null : new Date(calendarOf(catalog).add(now.getTime(), expiresAfter));
  return { ...scope, signedBy, expiresAt, source: 'FORM' };
}

/** The text that `contentHash` is of. Stored hashes depend on it, so it is a data format. */
export function signedContentOf(submission: FormSubmission, form: Form): string {
  const { id, patient, references, answers, signedAt, signedBy, signerId, signerCapacity, consentId } = submission;
  return canonicalJson({
    ...{ id, patient, references, answers, signedAt, signedBy, signerId, signerCapacity, consentId },
    form: { key: form.key, version: form.version, source: form.source },
  });
}

function assertMayGrant(act: Act, submission: FormSubmission): void {
  if (holds(act.caller, 'consents.manage') || isOwn(act, { ...submission, staffOnly: false })) return;
  const message =
    'Signing this form grants a consent, which needs the permission consents.manage or a link to the patient.';
  throw new AppError('forbidden', message);
}

export const signForm = defineAction({
  name: 'signForm',
  permission: ['form_submissions.sign', 'self.consent'],
  input: z.object({ id: recordId, signedBy: line(), revision: z.int().nullish(), purposeVersion: z.int().nullish() }),
  async run(act, { signedBy, purposeVersion, ...which }) {
    const catalog = await catalogOf(act);
    const { submission: before, form } = await lockUnsigned(act, 'form_submissions.sign', which);
    let consentId: string | null = null;
    if (form.consent) {
      assertMayGrant(act, before);
      const patient = required(before.patient, "a consent form's patient");
      const grant = { ...scopeOf(form.consent, signedBy, act.now, catalog), patient, purposeVersion };
      consentId = (await addGrant(act, 'signForm', grant, before.id)).id;
    }
    const signerCapacity = sourceOf(act.caller, before.patientId ?? '');
    const signature = { signedAt: act.now, signedBy, signerId: act.caller.principalId, signerCapacity, consentId };
    const content = signedContentOf({ ...before, ...signature }, form);
    const contentHash = createHash('sha256').update(content).digest('hex');
    const submission = act.change(formSubmissionEntity, before, { ...signature, contentHash });
    announceSubmission(act, catalog, ['signForm', builtInEvents.formSigned], submission, { signerCapacity, consentId });
    return { submission };
  },
});
