import { useMutation } from '../../api/use-mutation';
import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import {
  OpsManifestDetailDocument,
  type OpsManifestFragment,
  OpsPersistedOperationsDocument,
  OpsRetireManifestDocument,
} from '../../generated/graphql';
import { FormDialog } from '../../ui/dialog';
import { NoneFound, TextFilter, useFilters } from '../../ui/filters';
import { formatNumber } from '../../ui/format';
import { Code } from '../../ui/json';
import { Card, Facts } from '../../ui/layout';
import { labelOf } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter } from '../../ui/url-state';
import { RecordPage } from '../parts/screens';
import { audienceOf, lastUseOf, statusOf } from './manifest';

export function ManifestDetail({ id }: { id: string }) {
  const { can } = useViewer();
  const query = useQuery(OpsManifestDetailDocument, { id, recipients: can('organization.read') });
  return (
    <RecordPage
      what="manifest"
      query={query}
      record={query.data?.operationManifest}
      header={(manifest) => ({
        title: `${manifest.client} ${manifest.version}`,
        badge: statusOf(manifest),
        actions: !manifest.retiredAt && can('persisted_operations.manage') && <Retire manifest={manifest} />,
      })}
    >
      {(manifest) => (
        <>
          <Card>
            <Facts
              items={{
                For: audienceOf(manifest),
                Operations: formatNumber(manifest.count),
                'Last used': lastUseOf(manifest),
                Registered: <Time at={manifest.createdAt} />,
                Retired: manifest.retiredAt && <Time at={manifest.retiredAt} />,
              }}
            />
          </Card>
          <PersistedOperations manifestId={id} />
        </>
      )}
    </RecordPage>
  );
}

function PersistedOperations({ manifestId }: { manifestId: string }) {
  const query = useQuery(OpsPersistedOperationsDocument, {
    filter: { manifestId, name: useFilters()('name') },
    after: useAfter(),
  });
  return (
    <Card
      title="Operations"
      actions={
        <div className="ops-inline">
          <TextFilter name="name" label="Name" placeholder="Exact name" />
        </div>
      }
      flush
    >
      <PagedTable
        label="Operations"
        query={query}
        list={({ persistedOperations }) => persistedOperations}
        empty={<NoneFound title="It holds no operations" />}
        columns={[
          {
            header: 'Operation',
            cell: ({ name, text }) => (
              <details className="ops-operation">
                <summary>{name ?? 'Unnamed'}</summary>
                <Code label={`Text of ${name ?? 'the operation'}`} text={text} />
              </details>
            ),
          },
          { header: 'Kind', cell: ({ kind }) => labelOf(kind) },
          { header: 'ID', cell: ({ documentId }) => <code>{documentId}</code> },
        ]}
      />
    </Card>
  );
}

function Retire({ manifest }: { manifest: OpsManifestFragment }) {
  const retire = useMutation(OpsRetireManifestDocument);
  return (
    <FormDialog
      button={{ children: 'Retire' }}
      title={`Retire ${manifest.client} ${manifest.version}`}
      submit="Retire"
      danger
      done="Retired."
      onSubmit={() => retire({ id: manifest.id })}
    >
      <p>Its operations stop working at once, save those that another active version holds. This cannot be undone.</p>
      <p>Last used: {lastUseOf(manifest)}</p>
    </FormDialog>
  );
}
