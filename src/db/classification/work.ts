import { sql } from 'drizzle-orm';

import * as t from '../tables/index.js';
import { becomes, classify, correlationId, ERASED, type Eraser, renamedIn } from './classes.js';
import { byList, byPatientId, isRelated, madeBy, type Subject, through } from './ties.js';

const none = becomes('[]');
const empty = becomes('{}');
const ownId: Eraser = () => sql`id`;
const error: Eraser = (column) => sql`jsonb_build_object('code', ${column} -> 'code', 'message', ${ERASED}::text)`;

const decisions: Eraser = (column) =>
  sql`(SELECT coalesce(jsonb_agg(decision::jsonb || '{"comment": null}' ORDER BY place), '[]')
    FROM json_array_elements(${column}) WITH ORDINALITY AS listed(decision, place))`;

const lineage: Eraser = (column, subject) =>
  sql`${column}::jsonb || jsonb_build_object('requesters', '[]'::jsonb, 'patients', ${renamedIn(sql`${column} -> 'patients'`, subject)})`;

const concerns = (subject: Subject) =>
  sql`(${isRelated(sql`(change ->> 'id')::uuid`, subject)} OR change ->> 'patient' = ${subject.reference})`;

/** Changes keep their places, which cursors count on. */
const changes: Eraser = (column, subject) =>
  sql`(SELECT jsonb_agg(CASE WHEN ${concerns(subject)} THEN change::jsonb || coalesce((
      SELECT jsonb_object_agg(field, ${subject.pseudonym}::text) FROM json_each_text(change) AS fields(field, value)
      WHERE field IN ('correlationId', 'key') AND value IS NOT NULL OR field = 'patient' AND value = ${subject.reference}
    ), '{}') ELSE change::jsonb END ORDER BY place)
    FROM json_array_elements(${column}) WITH ORDINALITY AS listed(change, place))`;

/** Events, and all that follows from them. */
export const work = [
  classify(t.events, {
    plain: 'type version occurredAt sensitivity siteId publisherId',
    patient: 'patient',
    content: 'payload eventId correlationId source metadata references lineage',
    erasers: { payload: empty, correlationId, lineage },
    ties: [byList(sql`${t.events.lineage} -> 'patients'`)],
    erasure: 'guarded',
  }),
  classify(t.eventKeys, {
    plain: 'eventId',
    content: 'key',
    ties: [through(t.eventKeys.eventId, t.events)],
    erasure: 'delete',
    internal: true,
  }),
  classify(t.executions, {
    plain: `workflowVersionId workflowKey startKind eventId listensAfter depth parentId parentRunId bond rerunOfId heldBy
      pausedSince status sensitivity siteId wakeAt startedAt finishedAt traceparent`,
    patient: 'patients',
    content: 'input requesters flowKey correlationId references state output error',
    erasers: { requesters: none, correlationId, error },
    unfinished: sql`finished_at IS NULL`,
  }),
  classify(t.stepRuns, {
    plain: 'executionId parentId stepId path attempt compensation compensatedAt type status finishedAt computeMs',
    content: 'input output error',
    erasers: { error },
    ties: [through(t.stepRuns.executionId, t.executions)],
  }),
  classify(t.executionPages, {
    plain: 'executionId',
    content: 'value',
    ties: [through(t.executionPages.executionId, t.executions)],
    erasure: 'delete',
  }),
  classify(t.signals, {
    plain: 'sequence executionId held',
    content: 'signal',
    ties: [
      through(t.signals.executionId, t.executions),
      byList(sql`${t.signals.signal} #> '{reply,exposure,patients}'`),
    ],
    unfinished: sql`(SELECT finished_at FROM ${t.executions} WHERE id = execution_id) IS NULL`,
    erasure: 'delete',
    internal: true,
  }),
  classify(t.eventWaits, {
    plain: 'executionId globs listensAfter',
    content: 'correlationId',
    ties: [through(t.eventWaits.executionId, t.executions)],
    erasure: 'delete',
    internal: true,
  }),
  classify(t.consentWaits, {
    plain: 'executionId patientId purpose recipientId sensitivity',
    ties: [byPatientId(t.consentWaits.patientId)],
    internal: true,
  }),
  classify(t.timers, {
    plain: 'sequence dueAt',
    content: 'timer',
    ties: [
      { about: ({ reference }) => sql`${t.timers.timer} #>> '{sent,patient}' = ${reference}` },
      through(sql`(${t.timers.timer} ->> 'eventId')::uuid`, t.events),
      through(sql`(${t.timers.timer} ->> 'executionId')::uuid`, t.executions),
    ],
    erasure: 'delete',
    internal: true,
  }),
  classify(t.scheduledStarts, {
    plain: 'workflowKey status cancelReason startAt eventId occurredAt depth executionId sensitivity updatedAt',
    patient: 'patients',
    content: 'key date startedFor',
    erasers: { key: ownId, startedFor: none },
    ties: [through(t.scheduledStarts.eventId, t.events)],
    unfinished: sql`status = 'PENDING'`,
  }),
  classify(t.slaClocks, {
    plain: `slaId calendarId timeZone slaKey status startedAt dueAt allowedMs pausedMs elapsedMs movedAt warned breachedAt
      escalationLevel closedAt checkAt eventId executionId taskId siteId depth sensitivity`,
    patient: 'patients',
    content: 'key correlationId',
    erasers: { key: ownId, correlationId },
    ties: [through(t.slaClocks.eventId, t.events), through(t.slaClocks.executionId, t.executions)],
    unfinished: sql`closed_at IS NULL`,
  }),
  classify(t.tasks, {
    plain: `status priority intent assignRole assigneeId dueAt escalations escalationLevel sensitivity siteId executionId
      stepRunId awaited detached closedAt closedById`,
    patient: 'patient',
    content: 'title description statusReason references form output messages',
    ties: [madeBy(t.tasks.executionId)],
    unfinished: sql`closed_at IS NULL`,
  }),
  classify(t.approvals, {
    plain: `status mode quorum seats deputies awaiting excluded dueAt escalations escalationLevel sensitivity siteId
      executionId stepRunId closedAt`,
    patient: 'patient',
    content: 'title description decisions requesters messages',
    erasers: { decisions, requesters: none },
    ties: [through(t.approvals.executionId, t.executions)],
    unfinished: sql`status = 'PENDING'`,
  }),
  classify(t.approvalComments, {
    plain: 'approvalId authorId',
    content: 'text',
    ties: [through(t.approvalComments.approvalId, t.approvals)],
  }),
  classify(t.jobs, {
    plain: `queue status priority availableAt attempt idempotencyKey leaseId leaseMs leaseExpiresAt claimedById finishedAt
      sensitivity executionId stepRunId`,
    patient: 'patients',
    content: 'input deduplicationKey failures output correlationId',
    erasers: { failures: none, correlationId },
    ties: [through(t.jobs.executionId, t.executions)],
    unfinished: sql`finished_at IS NULL`,
  }),
  classify(t.notifications, {
    plain: 'audience executionId taskId approvalId sensitivity',
    patient: 'patient',
    content: 'title body',
    ties: [
      madeBy(t.notifications.executionId),
      { about: ({ id }) => sql`${t.notifications.audience} = ${`patient:${id}`}` },
    ],
  }),
  classify(t.deliveries, {
    plain: `route targetId status eventId executionId stepRunId sensitivity attempts attemptsBeforeReplay dueAt
      attemptStartedAt errorCode errorMessage finishedAt traceparent`,
    patient: 'patients',
    content: 'request',
    ties: [through(t.deliveries.executionId, t.executions)],
    unfinished: sql`finished_at IS NULL`,
  }),
  classify(t.deliveryAttempts, {
    plain: 'deliveryId number statusCode durationMs errorCode errorMessage payloadHash',
    ties: [through(t.deliveryAttempts.deliveryId, t.deliveries)],
  }),
  classify(t.deadLetters, {
    plain: `kind subjectId source status errorCode transient failureCount lastFailedAt redrives nextRedriveAt sensitivity
      closedAt closedById`,
    patient: 'patients',
    content: 'errorMessage context failures correlationId note',
    erasers: { context: empty, failures: none, correlationId },
    ties: [through(t.deadLetters.subjectId, t.events, t.executions, t.jobs, t.deliveries)],
    unfinished: sql`status = 'PENDING'`,
  }),
  classify(t.feedBatches, {
    plain: 'sequence position',
    content: 'changes',
    erasers: { changes },
    ties: [
      {
        through: 'all',
        about: (subject) =>
          sql`EXISTS (SELECT FROM json_array_elements(${t.feedBatches.changes}) AS change WHERE ${concerns(subject)})`,
      },
    ],
    internal: true,
  }),
];
