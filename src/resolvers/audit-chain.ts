import { type auditFormats, exportAuditEntries } from '../core/audit/export.js';
import { auditHead, type Problem, type Verification, verifyAuditLog } from '../core/audit/verify.js';
import { builder, defineEnum } from '../schema/builder.js';
import { continuing, mutation, returnsNextCursor } from './fields.js';

const AuditProblemKind = defineEnum<Problem['kind']>('AuditProblemKind', 'What was done to the audit log.', {
  EDITED: 'The entry is not as it was when it was sealed.',
  REMOVED: 'The entry is gone, and retention did not take it. With no `entryId`, its link is gone.',
  INSERTED: 'The entry has no link, though it is dated in a time that has been sealed.',
  REORDERED: 'The link does not follow from the one before it.',
  TRUNCATED: 'The chain does not hold the head that was given: it was cut short or rewritten.',
});

const AuditProblem = builder.objectRef<Problem>('AuditProblem').implement({
  description: 'One fault in the audit log.',
  fields: (t) => ({
    kind: t.expose('kind', { type: AuditProblemKind, description: 'What is wrong.' }),
    position: t.exposeFloat('position', { nullable: true, description: 'Its place in the chain, from 1.' }),
    entryId: t.exposeID('entryId', { nullable: true, description: 'The ID of the entry.' }),
  }),
});

const AuditVerification = builder.objectRef<Verification>('AuditVerification').implement({
  description: 'The audit log, checked against its hash chain.',
  fields: (t) => ({
    intact: t.exposeBoolean('intact', { description: 'Whether this call found no problem.' }),
    checked: t.exposeInt('checked', { description: 'How many entries were compared with their links.' }),
    archived: t.exposeInt('archived', { description: 'How many links had an entry that retention has dropped.' }),
    problems: t.expose('problems', {
      type: [AuditProblem],
      description: 'A call stops early once it has 100 or more.',
    }),
    ...returnsNextCursor(t),
  }),
});

builder.queryFields((t) => ({
  auditVerification: t.field({
    type: AuditVerification,
    description: 'Seals the entries that are new, and checks the whole audit log.',
    authScopes: { permission: 'audit.read' },
    args: {
      head: t.arg.string({ description: 'An earlier `auditHead`, which the chain must still hold.' }),
      first: t.arg.int({
        description: 'Stop after about this many rows, and give `nextCursor`. By default, check all.',
      }),
      after: t.arg.string({ description: "The last call's `nextCursor`, to go on from there." }),
    },
    resolve: (_, args, { services, caller }) => verifyAuditLog(services, caller, args),
  }),
  auditHead: t.string({
    description: 'Seals the entries that are new, and gives the end of the chain. Keep it outside the database.',
    authScopes: { permission: 'audit.read' },
    resolve: (_, __, { services, caller }) => auditHead(services, caller),
  }),
}));

const AuditFormat = defineEnum<(typeof auditFormats)[number]>('AuditFormat', 'How the audit log is written.', {
  JSONL: 'One JSON object on each line.',
  CSV: 'With a header on the first page.',
});

mutation(
  exportAuditEntries,
  'The audit log, oldest first, up to 5,000 entries a call. A mutation, because it is audited.',
  (t) => ({
    format: t.field({ type: AuditFormat, description: 'JSONL by default.' }),
    since: t.field({ type: 'DateTime', description: 'At or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Before this time.' }),
    ...continuing(t),
  }),
  (t) => ({
    content: t.exposeString('content', { description: "The file's text. Pages can be joined as they are." }),
    count: t.exposeInt('count', { description: 'How many entries it holds.' }),
    ...returnsNextCursor(t),
  }),
);
