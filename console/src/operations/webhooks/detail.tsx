import { Link } from 'wouter';

import { on, useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { DeliveryChangedDocument, OpsWebhookDetailDocument } from '../../generated/graphql';
import { sentence } from '../../ui/format';
import { Json } from '../../ui/json';
import { Card, Facts } from '../../ui/layout';
import { Notice } from '../../ui/states';
import { Status } from '../../ui/status';
import { Time, useNow } from '../../ui/time';
import { DeliveryLog } from '../deliveries/list';
import { RecordPage } from '../parts/screens';
import { Codes } from '../parts/values';
import { DeleteWebhook, EditWebhook, PingWebhook, RotateSecret, SwitchWebhook } from './forms';

export function WebhookDetail({ id }: { id: string }) {
  const { can } = useViewer();
  const now = useNow();
  const query = useQuery(
    OpsWebhookDetailDocument,
    { id, recipients: can('organization.read') },
    // A delivery that fails with 410 changes the webhook's status.
    { live: [can('deliveries.read') && on(DeliveryChangedDocument, { filter: { targetId: id, status: ['FAILED'] } })] },
  );
  return (
    <RecordPage
      what="webhook"
      query={query}
      record={query.data?.webhook}
      header={(webhook) => ({
        title: webhook.url,
        badge: <Status value={webhook.status} />,
        description: webhook.description,
        actions: can('webhooks.manage') && (
          <>
            <PingWebhook id={id} />
            <EditWebhook webhook={webhook} />
            <SwitchWebhook webhook={webhook} />
            <RotateSecret id={id} />
            <DeleteWebhook id={id} />
          </>
        ),
      })}
    >
      {({
        status,
        recipient,
        purpose,
        events,
        fields,
        retryDelays,
        when,
        createdAt,
        previousSecretExpiresAt: overlap,
      }) => (
        <>
          {status !== 'ENABLED' && (
            <Notice tone="warn">
              {status === 'GONE' && 'The receiver answered that this address is gone (410). '}
              Events pass this webhook by until it is enabled, and are not sent later.
            </Notice>
          )}
          <Card
            title="Settings"
            actions={
              can('dead_letters.read') && (
                <Link href={`/operations/dead-letters?source=webhook:${id}`}>Its dead letters</Link>
              )
            }
          >
            <Facts
              items={{
                Recipient: recipient?.name,
                Purpose: sentence(purpose),
                Events: <Codes values={events} />,
                Fields: fields ? <Codes values={fields} /> : 'All that may be disclosed',
                'Retries after': retryDelays.join(', ') || 'No retries',
                Added: <Time at={createdAt} />,
                'The old secret stops': overlap !== null && Date.parse(overlap) > now && <Time at={overlap} />,
              }}
            />
            {when != null && (
              <>
                <h3>Only when</h3>
                <Json label="Condition" value={when} />
              </>
            )}
          </Card>
          {can('deliveries.read') && <DeliveryLog title="Deliveries" of={{ targetId: id }} />}
        </>
      )}
    </RecordPage>
  );
}
