import { formKind } from '../core/forms/publish.js';
import { signForm } from '../core/forms/sign.js';
import { formSubmissionEntity, formSubmissionListing } from '../core/forms/submissions.js';
import { correctForm, submitForm } from '../core/forms/submit.js';
import type { InputFields } from '../schema/builder.js';
import { FormSubmissionFilter } from '../schema/forms.js';
import { referencesField } from '../schema/references.js';
import { idOf, listQuery, mutation, recordQuery, returns } from './fields.js';
import { versionedFields } from './versioned.js';

versionedFields(formKind, 'Submissions and tasks');

recordQuery('formSubmission', formSubmissionEntity);
listQuery(
  'formSubmissions',
  formSubmissionListing,
  'Submissions, newest first. Patients and caregivers see their own.',
  FormSubmissionFilter,
);

const returnsSubmission = returns('submission', formSubmissionEntity);
const answers = (t: InputFields) => ({
  answers: t.field({ type: 'JSON', required: true, description: "An object that meets the form's schema." }),
});
const asSeen = (t: InputFields) => ({
  ...idOf('the submission')(t),
  revision: t.int({ description: 'The revision that was shown. If it has been corrected since, a `conflict`.' }),
});

mutation(
  submitForm,
  'Stores answers to the latest version of a form, and publishes `form.submitted`.',
  (t) => ({
    formKey: t.string({ required: true, description: "The form's key." }),
    formVersion: t.int({ description: 'The version that was shown. If there is a later one, a `conflict`.' }),
    ...answers(t),
    patient: t.string({ description: 'The patient that it is about.' }),
    correlationId: t.string({ description: "That of the workflow that waits for it; by default the submission's ID." }),
    ...referencesField(t),
  }),
  returnsSubmission,
);

mutation(
  correctForm,
  'Replaces the answers of a submission that has not been signed.',
  (t) => ({ ...asSeen(t), ...answers(t) }),
  returnsSubmission,
);

mutation(
  signForm,
  "Makes a submission final, publishes `form.signed` and grants the form's consent. Of those who race, one wins.",
  (t) => ({
    ...asSeen(t),
    signedBy: t.string({ required: true, description: 'The name to sign with.' }),
    purposeVersion: t.int({
      description: "The version of the consent's text that was shown. If outdated, a `conflict`.",
    }),
  }),
  returnsSubmission,
);
