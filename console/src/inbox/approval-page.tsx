import { Check, X } from 'lucide-react';
import { useState } from 'react';

import { settings } from '../api/settings';
import { useMutation } from '../api/use-mutation';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  ApprovalChangedDocument,
  InboxApprovalDocument,
  type InboxApprovalQuery,
  InboxApproveDocument,
  InboxCommentDocument,
  InboxRejectDocument,
} from '../generated/graphql';
import { NotFound } from '../ui/dead-ends';
import { Form, FormDialog } from '../ui/dialog';
import { Input, TextArea } from '../ui/fields';
import { textIn } from '../ui/form-values';
import { Card, Facts, Page } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { Status } from '../ui/status';
import { Pager } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter } from '../ui/url-state';
import { Escalations, Origin } from './context';
import { useIsPerson } from './counts';
import { Due, isOpen, Patient, summaryOf } from './marks';
import { Delegate, Seats } from './seats';

type Approval = NonNullable<InboxApprovalQuery['approval']>;

export function ApprovalPage({ id }: { id: string }) {
  const { can } = useViewer();
  const query = useQuery(
    InboxApprovalDocument,
    {
      id,
      after: useAfter(),
      canMembers: can('members.read'),
      canExecutions: can('executions.read'),
      canWorkflows: can('workflows.read'),
    },
    { live: [on(ApprovalChangedDocument)] },
  );
  return (
    <Loaded query={query}>
      {({ approval }) => (approval ? <Details approval={approval} /> : <NotFound what="approval" />)}
    </Loaded>
  );
}

function Details({ approval }: { approval: Approval }) {
  const isPerson = useIsPerson();
  const open = isOpen(approval);
  const role = approval.seats.find((seat) => seat.open)?.role;
  return (
    <Page
      title={approval.title}
      description={summaryOf(approval)}
      parent={{ label: 'Approvals', href: '/inbox/approvals' }}
      badge={<Status value={approval.status} />}
      actions={open && <Actions approval={approval} />}
    >
      {open && !isPerson && (
        <Notice>
          You signed in with a key, and only people can approve or reject.{' '}
          {settings.demo && role && (
            <>
              In the demo, sign in with what <code>caregate token demo-{role}</code> prints.
            </>
          )}
        </Notice>
      )}
      <div className="with-aside">
        <div className="stack">
          {approval.description && (
            <Card title="What is asked">
              <p className="prose">{approval.description}</p>
            </Card>
          )}
          <Seats approval={approval} />
          <Comments approval={approval} />
        </div>
        <div className="stack">
          <Card title="Details">
            <Facts
              items={{
                Due: <Due work={approval} />,
                Patient: <Patient {...approval} />,
                Asked: <Time at={approval.createdAt} />,
                Closed: approval.closedAt && <Time at={approval.closedAt} />,
              }}
            />
          </Card>
          <Escalations work={approval} />
          {approval.execution && <Origin execution={approval.execution} step={approval.step} waits open={open} />}
        </div>
      </div>
    </Page>
  );
}

function Actions({ approval }: { approval: Approval }) {
  const { can, principal } = useViewer();
  const approve = useMutation(InboxApproveDocument);
  const reject = useMutation(InboxRejectDocument);
  const answer = (form: FormData) => ({ id: approval.id, comment: textIn(form, 'comment') });
  const comment = <TextArea label="Comment" name="comment" hint="Optional. Your answer is final." />;
  // A named seat can be handed on before its turn.
  const named = approval.seats.some(({ assignee, decision }) => !decision && assignee && assignee.id === principal?.id);
  return (
    <>
      {(approval.canAnswer || (named && can('approvals.answer'))) && <Delegate approval={approval} />}
      {approval.canAnswer && (
        <>
          <FormDialog
            button={{ icon: X, children: 'Reject' }}
            title="Reject this request"
            submit="Reject"
            danger
            done="You have rejected it."
            onSubmit={(form) => reject(answer(form))}
          >
            {comment}
          </FormDialog>
          <FormDialog
            button={{ kind: 'primary', icon: Check, children: 'Approve' }}
            title="Approve this request"
            submit="Approve"
            done="You have approved it."
            onSubmit={(form) => approve(answer(form))}
          >
            {comment}
          </FormDialog>
        </>
      )}
    </>
  );
}

function Comments({ approval }: { approval: Approval }) {
  const { can } = useViewer();
  const comment = useMutation(InboxCommentDocument);
  const [text, setText] = useState('');
  const { nodes, pageInfo } = approval.comments;
  const mayComment = isOpen(approval) && can('approvals.answer', 'approvals.manage');
  if (nodes.length === 0 && !mayComment) return null;
  return (
    <Card title="Comments">
      {nodes.map((each) => (
        <div key={each.id}>
          <strong>{each.author?.name ?? 'A colleague'}</strong>{' '}
          <small className="muted">
            <Time at={each.createdAt} />
          </small>
          <p className="prose">{each.text}</p>
        </div>
      ))}
      <Pager pageInfo={pageInfo} />
      {mayComment && (
        <Form submit="Send" onSubmit={() => comment({ id: approval.id, text }).then(() => setText(''))}>
          <Input
            label="Add a comment"
            name="text"
            required
            value={text}
            onChange={({ target }) => setText(target.value)}
          />
        </Form>
      )}
    </Card>
  );
}
