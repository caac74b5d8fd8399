import { configuration } from './configuration.js';
import { decisions } from './decisions.js';
import { formsAndReferences } from './forms.js';
import { guards } from './guards.js';
import { patientRecords } from './patients.js';
import { work } from './work.js';

/** Every column of every table. A patient's export and anonymization work from this, and a test holds it to the database. */
export const classification = [
  ...patientRecords,
  ...work,
  ...decisions,
  ...formsAndReferences,
  ...guards,
  ...configuration,
];
