import { Link } from 'wouter';

import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { DisclosureRecordDocument } from '../generated/graphql';
import { NotFound } from '../ui/dead-ends';
import { shortId } from '../ui/format';
import { Card, Facts, Page } from '../ui/layout';
import { usePageOf } from '../ui/records';
import { Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { PatientLink, useChoices, useMayFollow } from './parts';
import { Ruling } from './question';
import { reasons, routes, sensitivities } from './wording';

export function DisclosurePage({ id }: { id: string }) {
  const { can } = useViewer();
  const pageOf = usePageOf();
  const { canPatients, canRecipients, canConsents } = useMayFollow();
  const { nameOfPurpose } = useChoices();
  return (
    <Loaded query={useQuery(DisclosureRecordDocument, { id, canPatients, canRecipients, canConsents })}>
      {({ node }) => {
        if (node?.__typename !== 'Disclosure') return <NotFound what="disclosure" />;
        const { patient, recipient, purpose, sensitivity, consent, deliveryId, subjectType, subjectId, emergency } =
          node;
        const allowed = node.outcome === 'ALLOWED';
        const subjectPage = pageOf(subjectType, subjectId);
        return (
          <Page
            title={recipient ? `Disclosure to ${recipient.name}` : 'Disclosure'}
            parent={{ label: 'Disclosures', href: '/consents/disclosures' }}
            badge={<Status value={node.outcome} />}
            description={`${reasons[node.reason]}, so ${allowed ? 'it was let out' : 'nothing was sent'}.`}
          >
            <Card>
              <Facts
                items={{
                  When: <Time at={node.createdAt} exact />,
                  Patient: canPatients && <PatientLink patient={patient} />,
                  Purpose: nameOfPurpose(purpose),
                  Information: sensitivities[sensitivity],
                  Route: routes[node.route],
                  Consent: consent && <Link href={`/consents/ledger/${consent.id}`}>See the consent</Link>,
                  Delivery: deliveryId && can('deliveries.read') && (
                    <Link href={`/operations/deliveries/${deliveryId}`}>See the delivery</Link>
                  ),
                  About: subjectPage && (
                    <Link href={subjectPage}>
                      {subjectType} {shortId(subjectId)}
                    </Link>
                  ),
                }}
              />
            </Card>
            <div className="columns">
              {emergency ? (
                <Card title="The emergency">
                  <Facts
                    items={{
                      'What happened': emergency.nature,
                      'Told to': `${emergency.disclosedTo}, ${emergency.affiliation}`,
                      'Told by': emergency.disclosedBy,
                      'Told at': <Time at={emergency.disclosedAt} exact />,
                      'What was told': emergency.information,
                    }}
                  />
                </Card>
              ) : (
                <Card title={allowed ? 'What left' : 'What was held back'}>
                  <p className="muted">
                    This record holds the names of the fields and a fingerprint, never the information itself.
                  </p>
                  <Facts
                    items={{ Fields: node.fields?.join(', ') || undefined, 'SHA-256': <code>{node.payloadHash}</code> }}
                  />
                </Card>
              )}
              {patient && recipient && !emergency && (
                <Card title="Would it be allowed now?">
                  <Ruling patient={patient.reference} recipientId={recipient.id} {...{ purpose, sensitivity }} />
                  {!allowed && deliveryId && (
                    <p className="muted">
                      A later consent does not send it by itself. Its delivery has to be replayed.
                    </p>
                  )}
                </Card>
              )}
            </div>
          </Page>
        );
      }}
    </Loaded>
  );
}
