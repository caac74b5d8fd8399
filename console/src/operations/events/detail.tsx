import { Link } from 'wouter';

import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { OpsEventDocument } from '../../generated/graphql';
import { Json } from '../../ui/json';
import { Card, Facts } from '../../ui/layout';
import { timelineOf } from '../../ui/records';
import { Status } from '../../ui/status';
import { Time } from '../../ui/time';
import { DeliveryLog } from '../deliveries/list';
import { RecordPage } from '../parts/screens';
import { LinkIf, PatientLink, Protection } from '../parts/values';
import { PublishEvent } from './publish';
import { StartedExecutions } from './started';

/** These are not in the registry, and only Caregate publishes them. */
const isBuiltIn = (type: string) => type.startsWith('caregate.') || ['form.submitted', 'form.signed'].includes(type);

export function EventDetail({ id }: { id: string }) {
  const { can } = useViewer();
  const may = { executions: can('executions.read'), members: can('members.read'), sites: can('organization.read') };
  const query = useQuery(OpsEventDocument, { id, ...may });
  return (
    <RecordPage
      what="event"
      query={query}
      record={query.data?.event}
      header={(event) => ({
        title: event.type,
        badge: event.sensitivity !== 'GENERAL' && <Status value={event.sensitivity} />,
        actions: (
          <>
            {may.executions && (
              <Link className="button" href={timelineOf(event.correlationId)}>
                Timeline
              </Link>
            )}
            {!isBuiltIn(event.type) && <PublishEvent like={event} label="Publish a copy" />}
          </>
        ),
      })}
    >
      {(event) => (
        <div className="with-aside">
          <div className="stack">
            <Card title="Payload">
              <Json label="Payload" value={event.payload} />
            </Card>
            {event.metadata != null && (
              <Card title="Metadata">
                <Json label="Metadata" value={event.metadata} />
              </Card>
            )}
            {may.executions && <StartedExecutions id={event.id} correlationId={event.correlationId} />}
            {can('deliveries.read') && <DeliveryLog title="Deliveries" of={{ eventId: event.id }} />}
          </div>
          <Card title="Details">
            <Facts
              items={{
                Type: isBuiltIn(event.type) ? (
                  'Built in'
                ) : (
                  <LinkIf
                    may="event_types.read"
                    href={`/operations/event-types/${event.type}?version=${event.version}`}
                  >
                    {event.type}, version {event.version}
                  </LinkIf>
                ),
                Sensitivity: <Protection value={event.sensitivity} />,
                Patient: event.patient && <PatientLink reference={event.patient} />,
                Site: event.site?.name,
                Happened: <Time at={event.occurredAt} />,
                Received: <Time at={event.createdAt} />,
                'Published by': event.emittedBy ? (
                  <Link href={`/executions/${event.emittedBy.id}`}>{event.emittedBy.workflowKey}</Link>
                ) : (
                  event.publisher?.name
                ),
                Source: event.source,
                'Correlation ID': <code>{event.correlationId}</code>,
                "Publisher's key": event.eventId && <code>{event.eventId}</code>,
                ID: <code>{event.id}</code>,
              }}
            />
          </Card>
        </div>
      )}
    </RecordPage>
  );
}
