import { Send } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  DeliveryChangedDocument,
  type DisclosureEntryFragment,
  type DisclosureFilter,
  DisclosureLogDocument,
} from '../generated/graphql';
import { Input, optionsOf, valuesOf } from '../ui/fields';
import { ChoiceFilter, TextFilter } from '../ui/filters';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { labelOf, Status } from '../ui/status';
import { PagedTable } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useChoice, useParam } from '../ui/url-state';
import { PatientLink, periodOf, useChoices, useMayFollow } from './parts';
import { reasons, routes } from './wording';

/** A partner's reads make no delivery, and so no update to follow. */
const REFRESH_MS = 10_000;

const outcomes = ['ALLOWED', 'BLOCKED'] as const;

/** Of one patient, by reference, or else of the organization. */
export function Disclosures({ patient }: { patient?: string }) {
  const { purposes, recipients } = useChoices();
  const [sought] = useParam('patient');
  const outcome = useChoice('outcome', outcomes);
  const reason = useChoice('reason', valuesOf(reasons));
  const route = useChoice('route', valuesOf(routes));
  const [purpose] = useParam('purpose');
  const [recipientId] = useParam('recipient');
  const [from, setFrom] = useParam('from');
  const [to, setTo] = useParam('to');
  const chosen = {
    outcome: outcome && [outcome],
    reason: reason && [reason],
    route: route && [route],
    purpose: purpose || undefined,
    recipientId: recipientId || undefined,
    ...periodOf(from, to),
  };
  const empty =
    sought || Object.values(chosen).some(Boolean) ? (
      <Empty title="No disclosure matches these filters" />
    ) : (
      <Empty icon={Send} title="Nothing has been shared or blocked yet">
        Each time information that needs consent is about to leave, the decision is recorded here.
      </Empty>
    );
  return (
    <>
      <div className="filters consent-filters">
        {!patient && <TextFilter name="patient" label="Patient ID" />}
        <ChoiceFilter name="outcome" label="Outcome" none="Any" options={outcomes} />
        <ChoiceFilter name="reason" label="Reason" none="Any" options={optionsOf(reasons)} />
        <ChoiceFilter name="recipient" label="Recipient" none="Anyone" options={recipients} />
        <ChoiceFilter name="purpose" label="Purpose" none="Any" options={purposes} />
        <ChoiceFilter name="route" label="Route" none="Any" options={optionsOf(routes)} />
        <Input
          label="From"
          type="date"
          max="9999-12-30"
          value={from}
          onChange={({ target }) => setFrom(target.value)}
        />
        <Input label="To" type="date" max="9999-12-30" value={to} onChange={({ target }) => setTo(target.value)} />
      </div>
      <Card flush>
        <DisclosureTable
          filter={{ ...chosen, patient: patient ?? (sought || undefined) }}
          showsPatient={!patient}
          empty={empty}
        />
      </Card>
    </>
  );
}

export function DisclosureTable({
  filter,
  showsPatient,
  empty,
}: {
  filter: DisclosureFilter;
  showsPatient?: boolean;
  empty: ReactNode;
}) {
  const canDeliveries = useViewer().can('deliveries.read');
  const { canPatients, canRecipients, canConsents } = useMayFollow();
  const { nameOfPurpose } = useChoices();
  const query = useQuery(
    DisclosureLogDocument,
    { filter, after: useAfter(), canPatients, canRecipients, canConsents },
    { everyMs: REFRESH_MS, live: [canDeliveries && on(DeliveryChangedDocument)] },
  );
  const links = ({ consent, deliveryId }: DisclosureEntryFragment) => (
    <small className="row">
      {consent && <Link href={`/consents/ledger/${consent.id}`}>Consent</Link>}
      {deliveryId && canDeliveries && <Link href={`/operations/deliveries/${deliveryId}`}>Delivery</Link>}
    </small>
  );
  return (
    <PagedTable
      label="Disclosures"
      query={query}
      list={({ disclosures }) => disclosures}
      empty={empty}
      columns={[
        { header: 'Outcome', cell: ({ outcome }) => <Status value={outcome} /> },
        {
          header: 'Why',
          cell: (disclosure) => (
            <>
              <Link className="row-link" href={`/consents/disclosures/${disclosure.id}`}>
                {reasons[disclosure.reason]}
              </Link>
              <div>{links(disclosure)}</div>
            </>
          ),
        },
        showsPatient === true &&
          canPatients && { header: 'Patient', cell: ({ patient }) => <PatientLink patient={patient} /> },
        {
          header: 'To',
          cell: ({ recipient, route }) => (
            <>
              {recipient?.name} <small>{routes[route]}</small>
            </>
          ),
        },
        {
          header: 'For',
          cell: ({ purpose, sensitivity }) => (
            <>
              {nameOfPurpose(purpose)} <small>{labelOf(sensitivity)}</small>
            </>
          ),
        },
        { header: 'When', cell: ({ createdAt }) => <Time at={createdAt} /> },
      ]}
    />
  );
}
