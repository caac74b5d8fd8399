import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { ConsentChangedDocument, ConsentRecordDocument } from '../generated/graphql';
import { NotFound } from '../ui/dead-ends';
import { Card, Facts, Page } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { byWhom, endOf, recipientsOf, Withdraw } from './consent-parts';
import { DisclosureTable } from './disclosures';
import { nameOf, PatientLink, useMayFollow } from './parts';
import { sensitivities } from './wording';

export function ConsentPage({ id }: { id: string }) {
  const { can } = useViewer();
  const { canPatients, canRecipients, canName } = useMayFollow();
  const query = useQuery(
    ConsentRecordDocument,
    { id, canPatients, canRecipients, canName },
    { live: [on(ConsentChangedDocument)] },
  );
  return (
    <Loaded query={query}>
      {({ consent }) => {
        if (!consent) return <NotFound what="consent" />;
        const { patient, terms, status } = consent;
        const { when, how } = endOf(consent);
        return (
          <Page
            title={`Consent: ${terms.name}`}
            parent={
              patient
                ? { label: nameOf(patient), href: `/consents/patients/${patient.id}` }
                : { label: 'Consents', href: '/consents/ledger' }
            }
            badge={<Status value={status} />}
            actions={<Withdraw consent={consent} />}
          >
            <div className="with-aside">
              <Card title="What the patient agreed to">
                <Facts
                  items={{
                    Patient: canPatients && <PatientLink patient={patient} />,
                    Covers: sensitivities[consent.sensitivity],
                    'Shared with': recipientsOf(consent),
                    'What may be shared': consent.information && <span className="prose">{consent.information}</span>,
                    'Signed by': consent.signedBy,
                  }}
                />
                {terms.text ? (
                  <>
                    <blockquote className="consent-terms prose" role="group" aria-label="Wording" tabIndex={0}>
                      {terms.text}
                    </blockquote>
                    <small className="muted">
                      Version {terms.version} of the wording, which was current at the time.
                    </small>
                  </>
                ) : (
                  <p className="muted">No wording had been published for this purpose.</p>
                )}
              </Card>
              <Card title="Start and end">
                <div className="consent-span">
                  <Facts
                    items={{
                      Given: (
                        <>
                          <Time at={consent.createdAt} exact />{' '}
                          <p className="muted">{byWhom(consent.source, consent.grantedBy)}</p>
                        </>
                      ),
                      [status === 'ACTIVE' ? 'Ends' : 'Ended']: (
                        <>
                          {consent.withdrawnAt ? <Time at={consent.withdrawnAt} exact /> : when}{' '}
                          <p className="muted">{how}</p>
                        </>
                      ),
                    }}
                  />
                </div>
              </Card>
            </div>
            {can('disclosures.read') && (
              <Card flush title="Shared on this consent">
                <DisclosureTable
                  filter={{ consentId: id }}
                  empty={<Empty title="Nothing has been shared on this consent" />}
                />
              </Card>
            )}
          </Page>
        );
      }}
    </Loaded>
  );
}
