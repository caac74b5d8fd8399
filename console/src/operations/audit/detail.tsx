import { Link } from 'wouter';

import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { OpsAuditEntryDetailDocument } from '../../generated/graphql';
import { Card, Facts } from '../../ui/layout';
import { usePageOf } from '../../ui/records';
import { Empty } from '../../ui/states';
import { Badge, none } from '../../ui/status';
import { Table } from '../../ui/table';
import { Time } from '../../ui/time';
import { RecordPage } from '../parts/screens';
import { Codes } from '../parts/values';
import { actorOf, changesOf, inWords, outcomeOf } from './entry';

const filtered = (name: string, value: string, text = value) => (
  <Link href={`/operations/audit?${new URLSearchParams({ [name]: value })}`}>{text}</Link>
);

function Value({ value, other }: { value: unknown; other: unknown }) {
  if (value == null) return none;
  if (value === '[redacted]') return <Badge>Not recorded</Badge>;
  if (Array.isArray(value) && value.length > 0 && value.every((each) => typeof each === 'string'))
    return <Codes values={value} unlike={Array.isArray(other) ? other : undefined} />;
  return <code>{typeof value === 'string' ? value : JSON.stringify(value)}</code>;
}

export function AuditEntryDetail({ id }: { id: string }) {
  const { can } = useViewer();
  const pageOf = usePageOf();
  const query = useQuery(OpsAuditEntryDetailDocument, { id, members: can('members.read') });
  const node = query.data?.node;
  return (
    <RecordPage
      what="audit entry"
      query={query}
      record={node?.__typename === 'AuditEntry' ? node : null}
      header={(entry) => {
        const page = pageOf(entry.entityType, entry.entityId);
        return {
          title: inWords(entry.action),
          badge: outcomeOf(entry),
          description: (
            <>
              {actorOf(entry)}, on <Time at={entry.createdAt} exact />
            </>
          ),
          actions: page && (
            <Link className="button" href={page}>
              Open the record
            </Link>
          ),
        };
      }}
    >
      {(entry) => (
        <div className="with-aside">
          <Card title="Changes" flush>
            <Table
              label="Changes"
              rows={changesOf(entry)}
              empty={<Empty title="No change is recorded" />}
              columns={[
                { header: 'Field', cell: ({ field }) => inWords(field) },
                { header: 'Before', cell: ({ from, to }) => <Value value={from} other={to} /> },
                { header: 'After', cell: ({ from, to }) => <Value value={to} other={from} /> },
              ]}
            />
          </Card>
          <Card title="Details">
            <Facts
              items={{
                Action: filtered('action', entry.action),
                Error: entry.errorCode,
                By: entry.actorId ? filtered('actor', entry.actorId, actorOf(entry)) : actorOf(entry),
                'From address': entry.ipAddress,
                [inWords(entry.entityType ?? 'Record')]: entry.entityId && filtered('record', entry.entityId),
                Request: filtered('request', entry.requestId),
                'Break-glass': entry.elevationId && filtered('elevation', entry.elevationId, 'All under this access'),
                'Acting for a patient': entry.actingSessionId && 'Yes',
                'Entry ID': <code>{entry.id}</code>,
              }}
            />
            <p className="muted">A link here lists every entry that has the same value.</p>
          </Card>
        </div>
      )}
    </RecordPage>
  );
}
