import { patientEntity } from '../core/patients/patients.js';
import { anonymizePatient } from '../core/privacy/anonymize.js';
import { exportPatient } from '../core/privacy/export.js';
import type { InputFields } from '../schema/builder.js';
import { continuing, mutation, returns, returnsNextCursor } from './fields.js';

const patientField = (t: InputFields) => ({
  patient: t.string({ required: true, description: "The patient's reference." }),
});

mutation(
  exportPatient,
  'All that the organization holds about one patient, a page at a time. A mutation, because it is audited.',
  (t) => ({ ...patientField(t), ...continuing(t) }),
  (t) => ({
    patientId: t.exposeID('patientId', { description: "The ID of the patient's record." }),
    records: t.expose('records', {
      type: 'JSON',
      description: 'Table → its rows, oldest first. A page ends at 500 rows, or once it has passed 4 MiB.',
    }),
    count: t.exposeInt('count', { description: 'How many rows this page holds.' }),
    ...returnsNextCursor(t),
  }),
);

mutation(
  anonymizePatient,
  "Replaces a patient's reference, erases their content and withdraws their consents, for good. All their work must have ended.",
  patientField,
  (t) => ({
    ...returns('patient', patientEntity)(t),
    withdrawnCount: t.exposeInt('withdrawnCount', { description: 'How many consents it withdrew.' }),
  }),
);
