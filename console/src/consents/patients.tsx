import { UserSearch } from 'lucide-react';
import { Link } from 'wouter';

import { useQuery } from '../api/use-query';
import { ConsentPatientsDocument } from '../generated/graphql';
import { TextFilter } from '../ui/filters';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Pager, Table } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useParam } from '../ui/url-state';
import { nameOf } from './parts';

export function Patients() {
  const [search] = useParam('search');
  const after = useAfter();
  const query = useQuery(ConsentPatientsDocument, { after, search: search || undefined, reference: search });
  return (
    <>
      <div className="filters consent-search">
        <TextFilter name="search" label="Find a patient" placeholder="Patient ID or name, then Enter" />
      </div>
      <Card flush>
        <Loaded query={query}>
          {({ exact, patients: { nodes, pageInfo } }) => (
            <>
              <Table
                label="Patients"
                // The one whose ID it is comes first, however many others contain it.
                rows={[...(exact && !after ? [exact] : []), ...nodes.filter(({ id }) => id !== exact?.id)]}
                empty={
                  <Empty icon={UserSearch} title={search ? 'No patient matches' : 'No patients yet'}>
                    A patient is on record from the first event, task or consent that names their ID.
                  </Empty>
                }
                columns={[
                  {
                    header: 'Patient',
                    cell: (patient) => (
                      <Link className="row-link" href={`/consents/patients/${patient.id}`}>
                        {nameOf(patient)}
                      </Link>
                    ),
                  },
                  { header: 'Patient ID', cell: ({ reference }) => <code>{reference}</code> },
                  { header: 'First seen', cell: ({ createdAt }) => <Time at={createdAt} /> },
                ]}
              />
              <Pager pageInfo={pageInfo} />
            </>
          )}
        </Loaded>
      </Card>
    </>
  );
}
