import { consentsOfPatient } from '../core/consents/consents.js';
import { patientEntity } from '../core/patients/patients.js';
import type { InputFields } from './builder.js';
import { children } from './connections.js';
import { defineNode } from './nodes.js';

defineNode(patientEntity, "The organization's record of a patient, made at the first mention.", (t) => ({
  reference: t.exposeString('reference', { description: "The patient's ID in the publisher's own system." }),
  name: t.exposeString('name', { nullable: true, description: 'The name that the organization has for them.' }),
  deletedAt: t.expose('deletedAt', { type: 'DateTime', nullable: true, description: 'When it was deleted.' }),
  anonymisedAt: t.expose('anonymisedAt', { type: 'DateTime', nullable: true, description: 'When it was anonymised.' }),
  consents: children(t, consentsOfPatient, ({ id }) => id, 'All that they have ever granted, newest first.'),
}));

export const patientField = (t: InputFields) => ({
  patient: t.string({ required: true, description: "The patient's ID in the publisher's own system." }),
});
