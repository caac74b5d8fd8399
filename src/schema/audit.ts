import { auditEntryEntity } from '../core/audit/entries.js';
import { principalEntity } from '../core/identity/principals.js';
import type { AuditOutcome as Outcome } from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { PrincipalKind } from './identity.js';
import { defineNode, optionalLink } from './nodes.js';

const AuditOutcome = defineEnum<Outcome>('AuditOutcome', 'How an action ended.', {
  SUCCEEDED: 'It committed.',
  REFUSED: 'It was not allowed, or its input was wrong.',
  FAILED: 'The server failed.',
});

defineNode(auditEntryEntity, 'One row of the append-only audit log.', (t) => ({
  action: t.exposeString('action', { description: "The mutation's or field's name, or what Caregate did by itself." }),
  outcome: t.expose('outcome', { type: AuditOutcome, description: 'How it ended.' }),
  errorCode: t.exposeString('errorCode', { nullable: true, description: 'The code that the caller was given.' }),
  actorId: t.exposeID('actorId', { nullable: true, description: "The actor's ID; all zeros for the operator's key." }),
  actorKind: t.expose('actorKind', {
    type: PrincipalKind,
    nullable: true,
    description: 'Null for an unknown credential.',
  }),
  actor: optionalLink(t, principalEntity, 'actorId', 'Who acted.'),
  actingSessionId: t.exposeID('actingSessionId', {
    nullable: true,
    description: 'Set if the actor was acting for a patient at the time.',
  }),
  entityType: t.exposeString('entityType', { nullable: true, description: 'The type of the record acted on.' }),
  entityId: t.exposeID('entityId', { nullable: true, description: 'The ID of the record acted on.' }),
  diff: t.expose('diff', {
    type: 'JSON',
    nullable: true,
    description: 'Field → `{ from, to }`. Secrets, payloads, patients and free text read `[redacted]`.',
  }),
  requestId: t.exposeString('requestId', { description: 'The same as in the `X-Request-ID` header, errors and logs.' }),
  elevationId: t.exposeID('elevationId', { nullable: true, description: 'The elevation that it happened under.' }),
  ipAddress: t.exposeString('ipAddress', { nullable: true, description: 'The address that connected to the gateway.' }),
}));

export const AuditEntryFilter = builder.inputType('AuditEntryFilter', {
  description: 'Narrows the audit log. All that is given must match.',
  fields: (t) => ({
    action: t.string({ description: 'Only this action.' }),
    outcome: t.field({ type: [AuditOutcome], description: 'Only these outcomes.' }),
    actorId: t.id({ description: "Only this principal's actions." }),
    entityType: t.string({ description: 'Only records of this type.' }),
    entityId: t.id({ description: 'Only this record.' }),
    requestId: t.string({ description: 'Only this request.' }),
    elevationId: t.id({ description: 'Only what happened under this elevation.' }),
    since: t.field({ type: 'DateTime', description: 'At or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Before this time.' }),
  }),
});
