import { ShieldCheck } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { ConsentChangedDocument, ConsentLedgerDocument } from '../generated/graphql';
import { optionsOf, valuesOf } from '../ui/fields';
import { ChoiceFilter } from '../ui/filters';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { Status } from '../ui/status';
import { PagedTable } from '../ui/table';
import { useAfter, useChoice, useParam } from '../ui/url-state';
import { byWhom, endOf, recipientsOf, Withdraw } from './consent-parts';
import { formatDay, PatientLink, useChoices, useMayFollow } from './parts';
import { sensitivities } from './wording';

const statuses = ['ACTIVE', 'WITHDRAWN', 'EXPIRED'] as const;

/** Of one patient, by reference, or else of the organization. */
export function Ledger({ patient }: { patient?: string }) {
  const { canPatients, canRecipients, canName } = useMayFollow();
  const { purposes } = useChoices();
  const status = useChoice('status', statuses);
  const sensitivity = useChoice('sensitivity', valuesOf(sensitivities));
  const [purpose] = useParam('purpose');
  const filter = {
    patient,
    sensitivity: sensitivity && [sensitivity],
    purpose: purpose || undefined,
    status: status && [status],
  };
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
        <ChoiceFilter name="status" label="Status" none="Any" options={statuses} />
        <ChoiceFilter name="purpose" label="Purpose" none="Any" options={purposes} />
        <ChoiceFilter name="sensitivity" label="Covers" none="Anything" options={optionsOf(sensitivities)} />
      </div>
      <Card flush>
        <PagedTable
          label="Consents"
          query={query}
          list={({ consents }) => consents}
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
                  {sensitivities[sensitivity]} <small className="clamped">{information}</small>
                </>
              ),
            },
            canRecipients && {
              header: 'Shared with',
              cell: (consent) => <span className="clamped">{recipientsOf(consent)}</span>,
            },
            {
              header: 'Given',
              cell: ({ createdAt, source, grantedBy }) => (
                <>
                  <time dateTime={createdAt}>{formatDay(createdAt)}</time> <small>{byWhom(source, grantedBy)}</small>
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
      </Card>
    </>
  );
}
