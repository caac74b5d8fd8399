import { defineDocuments } from '../documents.js';

export const slas = defineDocuments({
  label: 'SLA',
  folder: 'slas',
  type: 'Sla',
  permission: 'slas.manage',
  marks: ['target'],
});
