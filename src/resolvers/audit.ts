import { auditListing } from '../core/audit/entries.js';
import { AuditEntryFilter } from '../schema/audit.js';
import { listQuery } from './fields.js';

listQuery(
  'auditEntries',
  auditListing,
  'The audit log, newest first. The platform key sees the rows that belong to no organization.',
  AuditEntryFilter,
);
