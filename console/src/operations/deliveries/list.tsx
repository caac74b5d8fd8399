import { Send } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { DeliveryChangedDocument, type DeliveryFilter, OpsDeliveriesDocument } from '../../generated/graphql';
import { ChoiceFilter, Filters, NoneFound } from '../../ui/filters';
import { Card } from '../../ui/layout';
import { labelOf, none, Status } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter, useChoice } from '../../ui/url-state';
import { Section } from '../parts/screens';
import { Outcome, Replay, titleOf } from './delivery';

const statuses = ['PENDING', 'SENDING', 'DELIVERED', 'BLOCKED', 'FAILED', 'CANCELLED'] as const;
const routes = ['WEBHOOK', 'HTTP', 'EMAIL', 'SMS', 'PUSH'] as const;

const statusFilter = <ChoiceFilter name="status" label="Status" none="Any" options={statuses} />;

export function Deliveries() {
  const route = useChoice('route', routes);
  return (
    <Section about="All that is sent out: webhooks, workflows' calls and messages. Consent is checked before every attempt.">
      <Filters>
        {statusFilter}
        <ChoiceFilter name="route" label="Route" none="Any" options={routes} />
      </Filters>
      <DeliveryLog of={{ route: route && [route] }} />
    </Section>
  );
}

/** With a title, it has a status filter of its own. */
export function DeliveryLog({ title, of }: { title?: string; of: DeliveryFilter }) {
  const { can } = useViewer();
  const status = useChoice('status', statuses);
  const query = useQuery(
    OpsDeliveriesDocument,
    {
      filter: { ...of, status: status && [status] },
      after: useAfter(),
      events: can('events.read'),
      webhooks: can('webhooks.read'),
    },
    // Of every status, so that one that leaves the chosen status is heard of too.
    { live: [on(DeliveryChangedDocument, { filter: of })] },
  );
  return (
    <Card title={title} actions={<div className="ops-inline">{statusFilter}</div>} flush>
      <PagedTable
        label="Deliveries"
        query={query}
        list={({ deliveries }) => deliveries}
        empty={<NoneFound icon={Send} title="Nothing has been sent" />}
        columns={[
          {
            header: 'What',
            cell: (delivery) => (
              <>
                <Link className="row-link" href={`/operations/deliveries/${delivery.id}`}>
                  {titleOf(delivery)}
                </Link>
                {!of.targetId && <small className="ops-wrap">{delivery.webhook?.url ?? labelOf(delivery.route)}</small>}
              </>
            ),
          },
          {
            header: 'Status',
            cell: (delivery) => (
              <>
                <Status value={delivery.status} />
                {delivery.nextAttemptAt && (
                  <small>
                    Next <Time at={delivery.nextAttemptAt} />
                  </small>
                )}
              </>
            ),
          },
          {
            header: 'Attempts',
            cell: ({ attempts: { nodes }, attemptCount, errorMessage }) => (
              <>
                <span className="ops-chips">
                  {nodes.length === 0 ? none : nodes.map((attempt) => <Outcome key={attempt.id} {...attempt} />)}
                  {attemptCount > nodes.length && nodes.length > 0 && (
                    <small className="muted">{attemptCount} in all</small>
                  )}
                </span>
                {errorMessage && (
                  <small>
                    <span className="clamped">{errorMessage}</span>
                  </small>
                )}
              </>
            ),
          },
          { header: 'Queued', cell: ({ createdAt }) => <Time at={createdAt} /> },
          can('deliveries.manage') && {
            header: 'Actions',
            align: 'actions',
            cell: (delivery) => <Replay delivery={delivery} />,
          },
        ]}
      />
    </Card>
  );
}
