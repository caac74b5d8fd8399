import { CircleCheckBig } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { ApprovalChangedDocument, InboxApprovalsDocument } from '../generated/graphql';
import { ChoiceFilter, TextFilter } from '../ui/filters';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { Badge, labelOf, Status } from '../ui/status';
import { PagedTable } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useChoice, useParam } from '../ui/url-state';
import { useIsPerson } from './counts';
import { InboxPage } from './inbox-page';
import { Due, Patient } from './marks';
import { Tally } from './seats';

const statuses = ['PENDING', 'APPROVED', 'REJECTED', 'CANCELLED'] as const;
const everyones = [...statuses.map((value) => ({ value, label: labelOf(value) })), { value: 'all', label: 'All' }];

export function ApprovalList() {
  const { can } = useViewer();
  const isPerson = useIsPerson();
  const views = isPerson ? [{ value: 'mine', label: 'Waiting for me' }, ...everyones] : everyones;
  const offered = views.map(({ value }) => value);
  const show = useChoice('show', offered) ?? (isPerson ? 'mine' : 'PENDING');
  const [patient] = useParam('patient');
  const mine = show === 'mine';
  const status = statuses.find((value) => value === show);
  const query = useQuery(
    InboxApprovalsDocument,
    {
      filter: { mine, status: status && [status], patient: patient || null },
      after: useAfter(),
      canMembers: can('members.read'),
    },
    { live: [on(ApprovalChangedDocument)] },
  );
  const empty =
    !patient && (mine || status === 'PENDING') ? (
      <Empty icon={CircleCheckBig} title="Nothing to approve">
        Approvals appear here when a workflow needs an answer.
      </Empty>
    ) : (
      <Empty title="No approval matches">Try other filters.</Empty>
    );

  return (
    <InboxPage>
      <div className="filters inbox-filters">
        <ChoiceFilter name="show" label="Show" options={views} usual={show} />
        <TextFilter name="patient" label="Patient" placeholder="Patient ID" />
      </div>
      <Card flush>
        <PagedTable
          label="Approvals"
          query={query}
          list={({ approvals }) => approvals}
          empty={empty}
          columns={[
            {
              header: 'Approval',
              cell: ({ id, title, createdAt }) => (
                <>
                  <Link className="row-link inbox-title" href={`/inbox/approvals/${id}`}>
                    {title}
                  </Link>
                  <small>
                    Asked <Time at={createdAt} />
                  </small>
                </>
              ),
            },
            { header: 'Patient', cell: (approval) => <Patient {...approval} /> },
            { header: 'Answers', cell: (approval) => <Tally approval={approval} /> },
            { header: 'Due', cell: (approval) => <Due work={approval} /> },
            {
              header: 'Status',
              cell: (approval) =>
                approval.canAnswer ? <Badge tone="info">Your turn</Badge> : <Status value={approval.status} />,
            },
          ]}
        />
      </Card>
    </InboxPage>
  );
}
