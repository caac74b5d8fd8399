import { Clock } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { DeliveryChangedDocument, OpsDeliveryDetailDocument } from '../../generated/graphql';
import { formatDuration } from '../../ui/format';
import { Card, Facts } from '../../ui/layout';
import { Empty, Notice } from '../../ui/states';
import { labelOf, none, Status } from '../../ui/status';
import { Pager, Table } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter } from '../../ui/url-state';
import { RecordPage } from '../parts/screens';
import { Patients, Protection } from '../parts/values';
import { Outcome, Replay, titleOf } from './delivery';

export function DeliveryDetail({ id }: { id: string }) {
  const { can } = useViewer();
  const query = useQuery(
    OpsDeliveryDetailDocument,
    {
      id,
      after: useAfter(),
      events: can('events.read'),
      webhooks: can('webhooks.read'),
      executions: can('executions.read'),
      deadLetters: can('dead_letters.read'),
    },
    { live: [on(DeliveryChangedDocument, { filter: { id } })] },
  );
  return (
    <RecordPage
      what="delivery"
      query={query}
      record={query.data?.delivery}
      header={(delivery) => ({
        title: titleOf(delivery),
        badge: <Status value={delivery.status} />,
        actions: <Replay delivery={delivery} />,
      })}
    >
      {({ status, errorMessage, attempts, webhook, event, execution, deadLetter, ...delivery }) => (
        <>
          {errorMessage && (
            <Notice tone={status === 'FAILED' || status === 'BLOCKED' ? 'bad' : 'warn'}>
              {errorMessage}
              {status === 'BLOCKED' && <p>A consent that is given later does not send it again by itself.</p>}
            </Notice>
          )}
          <Card title="Details">
            <Facts
              items={{
                Route: labelOf(delivery.route),
                Webhook: webhook && <Link href={`/operations/webhooks/${webhook.id}`}>{webhook.url}</Link>,
                Event: event && <Link href={`/operations/events/${event.id}`}>{event.type}</Link>,
                Execution: execution && <Link href={`/executions/${execution.id}`}>{execution.workflowKey}</Link>,
                'Dead letter': deadLetter && (
                  <Link href={`/operations/dead-letters/${deadLetter.id}`}>{labelOf(deadLetter.status)}</Link>
                ),
                Patient: delivery.patients.length > 0 && <Patients references={delivery.patients} />,
                Sensitivity: <Protection value={delivery.sensitivity} />,
                Queued: <Time at={delivery.createdAt} />,
                'Next attempt': delivery.nextAttemptAt && <Time at={delivery.nextAttemptAt} />,
                Ended: delivery.finishedAt && <Time at={delivery.finishedAt} />,
                ID: <code>{delivery.id}</code>,
              }}
            />
          </Card>
          <Card title="Attempts" flush>
            <Table
              label="Attempts"
              rows={attempts.nodes}
              empty={<Empty icon={Clock} title="No attempt has ended yet" />}
              columns={[
                { header: 'No.', cell: ({ number }) => number },
                { header: 'Answer', cell: (attempt) => <Outcome {...attempt} /> },
                { header: 'Result', cell: (attempt) => attempt.errorMessage ?? 'Accepted.' },
                {
                  header: 'Took',
                  align: 'end',
                  cell: ({ durationMs }) => (durationMs === null ? none : formatDuration(durationMs)),
                },
                {
                  header: 'Body (SHA-256)',
                  cell: ({ payloadHash }) =>
                    payloadHash ? (
                      <code className="ops-whole" title={payloadHash}>
                        {payloadHash.slice(0, 10)}…
                      </code>
                    ) : (
                      none
                    ),
                },
                { header: 'When', cell: ({ createdAt }) => <Time at={createdAt} exact /> },
              ]}
            />
            <Pager pageInfo={attempts.pageInfo} />
          </Card>
        </>
      )}
    </RecordPage>
  );
}
