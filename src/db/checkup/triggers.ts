/** The triggers that the migrations make. A dropped one leaves no trace, so they are listed; a test holds the list true. */

export const appendOnlyTables = [
  'audit_entries',
  'audit_links',
  'calendars',
  'decision_versions',
  'disclosures',
  'emergency_disclosures',
  'events',
  'forms',
  'persisted_operations',
  'purposes',
  'reference_kinds',
  'slas',
  'workflow_versions',
];

const guards = new Map<string, string[]>([
  ...appendOnlyTables.map((table): [string, string[]] => [table, ['append_only', 'no_truncate']]),
  ['consents', ['no_delete', 'no_truncate', 'only_anonymization', 'only_withdrawal']],
  ['form_submissions', ['no_truncate', 'signed', 'signed_stays']],
]);

export const guardsOf = (table: string) => guards.get(table.replace(/^caregate\./, '')) ?? [];
