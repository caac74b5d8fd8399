import { approve, commentOnApproval, delegateApproval, reject } from '../core/approvals/actions.js';
import {
  approvalChannel,
  approvalCommentEntity,
  approvalEntity,
  approvalListing,
} from '../core/approvals/approvals.js';
import { ApprovalFilter, ApprovalUpdate } from '../schema/approvals.js';
import type { InputFields } from '../schema/builder.js';
import { idOf, listQuery, mutation, recordQuery, returns, subscription } from './fields.js';

recordQuery('approval', approvalEntity);
listQuery('approvals', approvalListing, 'Approvals, newest first.', ApprovalFilter);
subscription(approvalChannel, ApprovalUpdate, ApprovalFilter);

const approvalId = idOf('the approval');
const withComment = (t: InputFields) => ({ ...approvalId(t), comment: t.string({ description: 'Why, in words.' }) });
const returnsApproval = returns('approval', approvalEntity);

mutation(approve, "Says yes in the caller's seat of an approval. The answer is final.", withComment, returnsApproval);
mutation(reject, "Says no in the caller's seat of an approval. The answer is final.", withComment, returnsApproval);

mutation(
  commentOnApproval,
  'Adds a remark to a pending approval, without answering it.',
  (t) => ({ ...approvalId(t), text: t.string({ required: true, description: 'The remark.' }) }),
  returns('comment', approvalCommentEntity),
);

mutation(
  delegateApproval,
  'Hands a seat of an approval to another person.',
  (t) => ({
    ...approvalId(t),
    delegateId: t.id({
      required: true,
      description: 'The principal of a member who is not a requester, and has no other seat.',
    }),
    seat: t.int({ description: "The seat's number; by default the caller's own. Another needs `approvals.manage`." }),
  }),
  returnsApproval,
);
