import { defineDocuments } from '../documents.js';

export const referenceKinds = defineDocuments({
  label: 'reference kind',
  folder: 'reference-kinds',
  type: 'ReferenceKind',
  permission: 'references.manage',
  marks: ['createdBy', 'deletedBy', 'referencedBy'],
});
