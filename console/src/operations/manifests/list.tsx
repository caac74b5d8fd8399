import { FileCode } from 'lucide-react';
import { Link } from 'wouter';

import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { OpsManifestsDocument } from '../../generated/graphql';
import { ChoiceFilter, Filters, NoneFound, TextFilter, useFilters } from '../../ui/filters';
import { formatNumber } from '../../ui/format';
import { Card } from '../../ui/layout';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter, useChoice } from '../../ui/url-state';
import { Section } from '../parts/screens';
import { audienceOf, lastUseOf, statusOf } from './manifest';
import { Upload } from './upload';

const statuses = ['ACTIVE', 'RETIRED'] as const;

export function Manifests() {
  const { can } = useViewer();
  const status = useChoice('status', statuses);
  const filter = { client: useFilters()('client'), retired: status && status === 'RETIRED' };
  const query = useQuery(OpsManifestsDocument, { filter, after: useAfter(), recipients: can('organization.read') });
  return (
    <Section
      about="The requests that each version of an application may send by ID. A partner's key runs nothing else."
      actions={can('persisted_operations.manage') && <Upload />}
    >
      <Filters>
        <TextFilter name="client" label="Client" placeholder="Exact name" />
        <ChoiceFilter name="status" label="Status" none="Any" options={statuses} />
      </Filters>
      <Card flush>
        <PagedTable
          label="Versions"
          query={query}
          list={({ operationManifests }) => operationManifests}
          empty={
            <NoneFound icon={FileCode} title="Nothing is registered">
              Upload the manifest that a client's build writes.
            </NoneFound>
          }
          columns={[
            {
              header: 'Client and version',
              cell: ({ id, client, version }) => (
                <Link className="row-link" href={`/operations/persisted/${id}`}>
                  {client} {version}
                </Link>
              ),
            },
            { header: 'For', cell: audienceOf },
            { header: 'Operations', align: 'end', cell: ({ count }) => formatNumber(count) },
            { header: 'Status', cell: statusOf },
            { header: 'Last used', cell: lastUseOf },
            { header: 'Registered', cell: ({ createdAt }) => <Time at={createdAt} /> },
          ]}
        />
      </Card>
    </Section>
  );
}
