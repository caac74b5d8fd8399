import { holds } from '../core/access/caller.js';
import {
  type Approval,
  approvalChannel,
  approvalCommentEntity,
  approvalEntity,
  approvalsOfExecution,
  commentsOfApproval,
} from '../core/approvals/approvals.js';
import { isAmong, type SeatView, viewSeats } from '../core/approvals/seats.js';
import { executionEntity, stepRunEntity } from '../core/executions/executions.js';
import { principalEntity } from '../core/identity/principals.js';
import { siteEntity } from '../core/organizations/sites.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { children } from './connections.js';
import { Sensitivity } from './enums.js';
import { deadlineFields } from './escalations.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

const ApprovalStatus = defineEnum<enums.ApprovalStatus>('ApprovalStatus', 'Where an approval stands.', {
  PENDING: 'Waiting for answers.',
  APPROVED: 'Enough seats said yes.',
  REJECTED: 'Too many seats said no.',
  CANCELLED: 'Its workflow no longer needs it.',
});

const ApprovalMode = defineEnum<enums.ApprovalMode>('ApprovalMode', 'How the answers to an approval add up.', {
  SEQUENTIAL: 'Seats answer in order. The first no rejects.',
  ALL: 'Seats answer in any order. The first no rejects.',
  PARALLEL: 'Decided only once every seat has answered; approved if all said yes.',
  ANY: 'The first yes approves. Rejected if all say no.',
  QUORUM: 'Approved at `quorum` yeses; rejected once that cannot be reached.',
});

const ApprovalDecision = builder.objectRef<Approval['decisions'][number]>('ApprovalDecision').implement({
  description: "One person's answer to an approval.",
  fields: (t) => ({
    principal: link(t, principalEntity, 'principalId', 'Who answered.'),
    approved: t.exposeBoolean('approved', { description: 'Whether they said yes.' }),
    comment: t.exposeString('comment', { nullable: true, description: 'What they said with it.' }),
    at: t.field({ type: 'DateTime', description: 'When they answered.', resolve: ({ at }) => new Date(at) }),
  }),
});

const ApprovalSeat = builder.objectRef<SeatView>('ApprovalSeat').implement({
  description: 'The place for one answer to an approval.',
  fields: (t) => ({
    number: t.exposeInt('number', { description: 'Counts from 1.' }),
    role: t.exposeString('role', {
      nullable: true,
      description: 'The key of the role whose members may fill it, unless it has an assignee.',
    }),
    assignee: optionalLink(t, principalEntity, 'principalId', 'Who is named for it.'),
    delegatedFrom: optionalLink(t, principalEntity, 'delegatedFromId', 'Whose it was before it was first delegated.'),
    open: t.exposeBoolean('open', { description: 'Whether it can be answered now.' }),
    decision: t.expose('decision', { type: ApprovalDecision, nullable: true, description: 'Its answer.' }),
  }),
});

defineNode(approvalEntity, 'A question that a workflow has put to people.', (t) => ({
  title: t.exposeString('title', { description: 'What is to be approved, in one line.' }),
  description: t.exposeString('description', { nullable: true, description: 'What the approvers need to know.' }),
  status: t.expose('status', { type: ApprovalStatus, description: 'Where it stands.' }),
  mode: t.expose('mode', { type: ApprovalMode, description: 'How the answers add up.' }),
  quorum: t.exposeInt('quorum', { description: 'How many yeses it takes.' }),
  seats: t.field({ type: [ApprovalSeat], description: 'One for each answer, in order.', resolve: viewSeats }),
  canAnswer: t.boolean({
    description: 'Whether the caller can approve or reject it now.',
    resolve: (approval, _, { caller }) => holds(caller, 'approvals.answer') && isAmong(approval, caller),
  }),
  comments: children(t, commentsOfApproval, 'id', 'What was said apart from the answers, oldest first.'),
  ...deadlineFields(t),
  patient: t.exposeString('patient', { nullable: true, description: "The patient's ID in the publisher's system." }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'Inherited from its execution.' }),
  site: optionalLink(t, siteEntity, 'siteId', 'Where it belongs.'),
  closedAt: t.expose('closedAt', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
  execution: link(t, executionEntity, 'executionId', 'The execution that asked for it.'),
  step: optionalLink(t, stepRunEntity, 'stepRunId', 'The run of the step that asked for it.'),
}));

defineNode(approvalCommentEntity, 'A remark on an approval, which answers nothing.', (t) => ({
  text: t.exposeString('text', { description: 'The remark.' }),
  author: link(t, principalEntity, 'authorId', 'Who made it.'),
  approval: link(t, approvalEntity, 'approvalId', 'What it is about.'),
}));

builder.objectField(typeOf(executionEntity), 'approvals', (t) =>
  children(t, approvalsOfExecution, 'id', 'The approvals that it asked for.'),
);

export const ApprovalUpdate = defineUpdate(
  approvalChannel,
  '`status` is the status at this change; `approval` is its state now.',
  statusAtChange(ApprovalStatus),
);

export const ApprovalFilter = builder.inputType('ApprovalFilter', {
  description: 'Narrows approvals. All that is given must match.',
  fields: (t) => ({
    status: t.field({ type: [ApprovalStatus], description: 'Only these statuses.' }),
    mine: t.boolean({
      description:
        "If true, only those that await the caller's answer. A subscriber also hears when one stops doing so.",
    }),
    executionId: t.id({ description: "Only this execution's." }),
    patient: t.string({ description: 'Only this patient.' }),
  }),
});
