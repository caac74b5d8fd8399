import { Radio } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../../api/use-query';
import { EventChangedDocument, OpsEventsDocument } from '../../generated/graphql';
import { Filters, NoneFound, PeriodFilter, TextFilter, useFilters, usePeriod } from '../../ui/filters';
import { shortId } from '../../ui/format';
import { Card } from '../../ui/layout';
import { timelineOf } from '../../ui/records';
import { none } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter } from '../../ui/url-state';
import { Section } from '../parts/screens';
import { LinkIf, Protection } from '../parts/values';
import { PublishEvent } from './publish';

export function Events() {
  const given = useFilters();
  const filter = { type: given('type'), patient: given('patient'), correlationId: given('correlation') };
  const query = useQuery(
    OpsEventsDocument,
    { filter: { ...filter, ...usePeriod() }, after: useAfter() },
    { live: [on(EventChangedDocument, { filter })] },
  );
  return (
    <Section
      about="What has happened, as it comes in. Events start workflows and go out to webhooks."
      actions={<PublishEvent />}
    >
      <Filters>
        <TextFilter name="type" label="Type" placeholder="Exact name" />
        <TextFilter name="patient" label="Patient" placeholder="Patient ID" />
        <TextFilter name="correlation" label="Correlation ID" />
        <PeriodFilter />
      </Filters>
      <Card flush>
        <PagedTable
          label="Events"
          query={query}
          list={({ events }) => events}
          empty={
            <NoneFound icon={Radio} title="No events yet">
              They appear here as your systems publish them.
            </NoneFound>
          }
          columns={[
            {
              header: 'Type',
              cell: ({ id, type }) => (
                <Link className="row-link" href={`/operations/events/${id}`}>
                  {type}
                </Link>
              ),
            },
            { header: 'Patient', cell: ({ patient }) => <span className="clamped">{patient ?? none}</span> },
            { header: 'Sensitivity', cell: ({ sensitivity }) => <Protection value={sensitivity} /> },
            { header: 'Source', cell: ({ source }) => source ?? none },
            {
              header: 'Correlation',
              cell: ({ correlationId }) => (
                <LinkIf may="executions.read" href={timelineOf(correlationId)}>
                  <code className="ops-whole" title={correlationId}>
                    {correlationId.length > 24 ? `…${shortId(correlationId)}` : correlationId}
                  </code>
                </LinkIf>
              ),
            },
            { header: 'Received', cell: ({ createdAt }) => <Time at={createdAt} /> },
          ]}
        />
      </Card>
    </Section>
  );
}
