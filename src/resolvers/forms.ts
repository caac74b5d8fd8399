import { formEntity, formListing } from '../core/forms/forms.js';
import { checkForm, publishForm } from '../core/forms/publish.js';
import { signForm } from '../core/forms/sign.js';
import { formSubmissionEntity, formSubmissionListing } from '../core/forms/submissions.js';
import { correctForm, submitForm } from '../core/forms/submit.js';
import { builder, type InputFields } from '../schema/builder.js';
import { DefinitionCheck } from '../schema/calendars.js';
import { ChangeKind } from '../schema/enums.js';
import { FormFilter, FormSubmissionFilter } from '../schema/forms.js';
import { typeOf } from '../schema/nodes.js';
import { referencesField } from '../schema/references.js';
import { idOf, listQuery, mutation, recordQuery, returns } from './fields.js';

listQuery('forms', formListing, 'Forms, each in its latest version, newest first.', FormFilter);
recordQuery('formSubmission', formSubmissionEntity);
listQuery(
  'formSubmissions',
  formSubmissionListing,
  'Submissions, newest first. Patients and caregivers see their own.',
  FormSubmissionFilter,
);

builder.queryFields((t) => ({
  form: t.field({
    type: typeOf(formEntity),
    nullable: true,
    description: 'One version of a form, or null.',
    authScopes: { permission: formEntity.permission },
    args: {
      key: t.arg.string({ required: true, description: 'Its key.' }),
      version: t.arg.int({ description: 'The latest by default.' }),
    },
    resolve: (_, which, { reader }) => reader.first(formListing, which),
  }),
  checkForm: t.field({
    type: DefinitionCheck,
    description: 'Says what `publishForm` would, and saves nothing.',
    authScopes: { permission: publishForm.permission },
    args: { source: t.arg.string({ required: true, description: 'YAML or JSON.' }) },
    resolve: (_, { source }, { services, caller }) => checkForm(services, caller, source),
  }),
}));

mutation(
  publishForm,
  "Makes the source the form's next version, unless it is the current one. Submissions keep theirs.",
  (t) => ({ source: t.string({ required: true, description: 'YAML or JSON.' }) }),
  (t) => ({
    ...returns('form', formEntity)(t),
    change: t.expose('change', { type: ChangeKind, description: 'What happened to the form.' }),
  }),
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
