import * as t from '../tables/index.js';
import { becomes, classify, correlationId } from './classes.js';
import { through } from './ties.js';

export const formsAndReferences = [
  classify(t.forms, { plain: 'key version current name description schema sensitivity staffOnly consent source' }),
  classify(t.formSubmissions, {
    plain: `formId formKey formVersion sensitivity staffOnly patientId revision submittedById signedAt signerId
      signerCapacity consentId`,
    patient: 'patient',
    // With few possible answers, the hash would give them away.
    content: 'answers correlationId references signedBy contentHash',
    erasers: { answers: becomes('{}'), correlationId },
    erasure: 'guarded',
  }),
  classify(t.referenceKinds, { plain: 'key version current name description createdBy deletedBy referencedBy source' }),
  // The registry says only that an ID exists, and nothing ties that to a patient.
  classify(t.externalRecords, { plain: 'kind externalId deleted asOf changedAt' }),
  classify(t.referenceLinks, {
    plain: 'holderType holderId kind status quarantinedAt reportedAt',
    content: 'externalId',
    ties: [through(t.referenceLinks.holderId, t.tasks, t.executions, t.formSubmissions)],
    erasure: 'delete',
  }),
];
