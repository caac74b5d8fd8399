import { ScrollText } from 'lucide-react';
import { useState } from 'react';
import { Link } from 'wouter';

import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { OpsAuditEntriesDocument, type OpsAuditEntryFragment } from '../../generated/graphql';
import { NoneFound } from '../../ui/filters';
import { shortId } from '../../ui/format';
import { Card } from '../../ui/layout';
import { none } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter } from '../../ui/url-state';
import { Section } from '../parts/screens';
import { actorOf, changesOf, inWords, outcomeOf } from './entry';
import { ExportAudit } from './export';
import { AuditFilters, useAuditFilter } from './filters';
import { type Verdict, VerdictNotice, Verify } from './verify';

/** The log has no subscription. */
const REREAD_MS = 10_000;

function summaryOf(entry: OpsAuditEntryFragment) {
  const changes = changesOf(entry);
  const status = changes.find(({ field }) => field === 'status');
  if (typeof status?.to === 'string')
    return [status.from, status.to]
      .filter((each) => typeof each === 'string')
      .map(inWords)
      .join(' → ');
  return changes.map(({ field }) => inWords(field)).join(', ') || none;
}

export function AuditLog() {
  const members = useViewer().can('members.read');
  const [verdict, setVerdict] = useState<Verdict>();
  const query = useQuery(
    OpsAuditEntriesDocument,
    { filter: useAuditFilter(), after: useAfter(), members },
    { everyMs: REREAD_MS },
  );
  return (
    <Section
      about="Who did what, and what was refused. Payloads and secrets are left out."
      actions={
        <>
          <ExportAudit />
          <Verify onVerdict={setVerdict} />
        </>
      }
    >
      {verdict && <VerdictNotice {...verdict} onClose={() => setVerdict(undefined)} />}
      <AuditFilters />
      <Card flush>
        <PagedTable
          label="Audit log"
          query={query}
          list={({ auditEntries }) => auditEntries}
          empty={<NoneFound icon={ScrollText} title="Nothing has been recorded" />}
          columns={[
            {
              header: 'Action',
              cell: ({ id, action }) => (
                <Link className="row-link" href={`/operations/audit/${id}`}>
                  {inWords(action)}
                </Link>
              ),
            },
            {
              header: 'By',
              cell: (entry) => (
                <>
                  {actorOf(entry)}
                  {entry.elevationId && <small>Under break-glass</small>}
                </>
              ),
            },
            {
              header: 'Record',
              cell: ({ entityType, entityId }) =>
                entityType ? (
                  <>
                    {inWords(entityType)} {entityId && <code className="muted ops-whole">{shortId(entityId)}</code>}
                  </>
                ) : (
                  none
                ),
            },
            { header: 'Changed', cell: (entry) => <span className="clamped muted">{summaryOf(entry)}</span> },
            {
              header: 'Outcome',
              cell: (entry) => (
                <>
                  {outcomeOf(entry)}
                  {entry.errorCode && <small>{entry.errorCode}</small>}
                </>
              ),
            },
            { header: 'When', cell: ({ createdAt }) => <Time at={createdAt} /> },
          ]}
        />
      </Card>
    </Section>
  );
}
