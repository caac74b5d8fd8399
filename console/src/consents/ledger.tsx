import { ShieldCheck } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { ConsentChangedDocument, ConsentLedgerDocument } from '../generated/graphql';
import { Select } from '../ui/fields';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Pager, Table } from '../ui/table';
import { useAfter, useChoice, useParam } from '../ui/url-state';
import { byWhom, endOf, recipientsOf, Withdraw } from './consent-parts';
import { formatDay, PatientLink, useChoices, useReach } from './parts';
import { optionsOf, sensitivities, valuesOf } from './wording';

const statuses = ['ACTIVE', 'WITHDRAWN', 'EXPIRED'] as const;

/** Of one patient, by reference, or else of the organization. */
export function Ledger({ patient }: { patient?: string }) {
  const { canPatients, canRecipients, canName } = useReach();
  const { purposes } = useChoices();
  const [status, setStatus] = useChoice('status', statuses);
  const [sensitivity, setSensitivity] = useChoice('sensitivity', valuesOf(sensitivities));
  const [purpose, setPurpose] = useParam('purpose');
  const filter = { patient, sensitivity, purpose: purpose || undefined, status: status && [status] };
  const query = useQuery(
    ConsentLedgerDocument,
    { filter, after: useAfter(), canPatients, canRecipients, canName },
    { live: [on(ConsentChangedDocument, { filter: { patient } })] },
  );
  const empty =
    status || sensitivity || purpose ? (
      <Empty title="No consent matches these filters" />
    ) : (
      <Empty icon={ShieldCheck} title="No consents are recorded">
        Without one, Caregate shares no substance use records, and nothing else that needs consent.
      </Empty>
    );
  return (
    <>
      <div className="filters">
        <Select
          label="Status"
          none="Any"
          options={statuses}
          value={status ?? ''}
          onChange={({ target }) => setStatus(target.value)}
        />
        <Select
          label="Purpose"
          none="Any"
          options={purposes}
          value={purpose}
          onChange={({ target }) => setPurpose(target.value)}
        />
        <Select
          label="Covers"
          none="Anything"
          options={optionsOf(sensitivities)}
          value={sensitivity ?? ''}
          onChange={({ target }) => setSensitivity(target.value)}
        />
      </div>
      <Card flush>
        <Loaded query={query}>
          {({ consents: { nodes, pageInfo } }) => (
            <>
              <Table
                label="Consents"
                rows={nodes}
                empty={empty}
                columns={[
                  {
                    header: 'Purpose',
                    cell: ({ id, terms, status }) => (
                      <span className="consent-pair">
                        <Link className="row-link" href={`/consents/ledger/${id}`}>
                          {terms.name}
                        </Link>
                        <Status value={status} />
                      </span>
                    ),
                  },
                  !patient &&
                    canPatients && { header: 'Patient', cell: (consent) => <PatientLink patient={consent.patient} /> },
                  {
                    header: 'Covers',
                    cell: ({ sensitivity, information }) => (
                      <>
                        {sensitivities[sensitivity]} <small className="consent-brief">{information}</small>
                      </>
                    ),
                  },
                  canRecipients && {
                    header: 'Shared with',
                    cell: (consent) => <span className="consent-brief">{recipientsOf(consent)}</span>,
                  },
                  {
                    header: 'Given',
                    cell: ({ createdAt, source, grantedBy }) => (
                      <>
                        <time dateTime={createdAt}>{formatDay(createdAt)}</time>{' '}
                        <small>{byWhom(source, grantedBy)}</small>
                      </>
                    ),
                  },
                  {
                    header: 'Ends',
                    cell: (consent) => (
                      <>
                        {endOf(consent).when} <small>{endOf(consent).how}</small>
                      </>
                    ),
                  },
                  { header: 'Actions', align: 'actions', cell: (consent) => <Withdraw consent={consent} /> },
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
