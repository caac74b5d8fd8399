import { defineDocuments } from '../documents.js';

export const forms = defineDocuments({
  label: 'form',
  folder: 'forms',
  type: 'Form',
  permission: 'forms.manage',
  marks: ['schema'],
});
