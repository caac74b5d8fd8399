import { defineDocuments } from '../documents.js';

export const calendars = defineDocuments({
  label: 'calendar',
  folder: 'calendars',
  type: 'Calendar',
  permission: 'calendars.manage',
  marks: ['hours', 'holidays'],
});
