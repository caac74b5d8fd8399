import { Webhook } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { DeliveryChangedDocument, OpsWebhooksDocument } from '../../generated/graphql';
import { sentence } from '../../ui/format';
import { Card } from '../../ui/layout';
import { Empty } from '../../ui/states';
import { none, Status } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter } from '../../ui/url-state';
import { Section } from '../parts/screens';
import { Codes } from '../parts/values';
import { NewWebhook } from './forms';

export function Webhooks() {
  const { can } = useViewer();
  const may = { recipients: can('organization.read'), deliveries: can('deliveries.read') };
  const query = useQuery(
    OpsWebhooksDocument,
    { after: useAfter(), ...may },
    { live: [may.deliveries && on(DeliveryChangedDocument, { filter: { route: ['WEBHOOK'] } })] },
  );
  return (
    <Section
      about="Webhooks send events to outside parties, signed, and only as far as consents allow."
      actions={<NewWebhook />}
    >
      <Card flush>
        <PagedTable
          label="Webhooks"
          query={query}
          list={({ webhooks }) => webhooks}
          empty={
            <Empty icon={Webhook} title="No webhooks yet">
              Add one to tell another system what happens here.
            </Empty>
          }
          columns={[
            {
              header: 'Address',
              cell: ({ id, url, description }) => (
                <>
                  <Link className="row-link ops-wrap" href={`/operations/webhooks/${id}`}>
                    {url}
                  </Link>
                  {description && (
                    <small>
                      <span className="clamped">{description}</span>
                    </small>
                  )}
                </>
              ),
            },
            {
              header: 'Recipient',
              cell: ({ recipient, purpose }) => (
                <>
                  {recipient?.name}
                  <small>{sentence(purpose)}</small>
                </>
              ),
            },
            { header: 'Events', cell: ({ events }) => <Codes values={events} /> },
            { header: 'Status', cell: ({ status }) => <Status value={status} /> },
            may.deliveries && {
              header: 'Last delivery',
              cell({ deliveries }) {
                const last = deliveries?.nodes[0];
                return last ? (
                  <>
                    <Status value={last.status} />
                    <small>
                      <Time at={last.createdAt} />
                    </small>
                  </>
                ) : (
                  none
                );
              },
            },
          ]}
        />
      </Card>
    </Section>
  );
}
