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
import { Input, Search, Select } from '../ui/fields';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { labelOf, Status } from '../ui/status';
import { Pager, Table } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useChoice, useParam } from '../ui/url-state';
import { PatientLink, periodOf, useChoices, useReach } from './parts';
import { optionsOf, reasons, routes, valuesOf } from './wording';

/** A partner's reads make no delivery, and so no update to follow. */
const REFRESH_MS = 10_000;

const outcomes = ['ALLOWED', 'BLOCKED'] as const;

/** Of one patient, by reference, or else of the organization. */
export function Disclosures({ patient }: { patient?: string }) {
  const { purposes, recipients } = useChoices();
  const [sought, setSought] = useParam('patient');
  const [outcome, setOutcome] = useChoice('outcome', outcomes);
  const [reason, setReason] = useChoice('reason', valuesOf(reasons));
  const [route, setRoute] = useChoice('route', valuesOf(routes));
  const [[purpose, setPurpose], [recipientId, setRecipientId]] = [useParam('purpose'), useParam('recipient')];
  const [[from, setFrom], [to, setTo]] = [useParam('from'), useParam('to')];
  const chosen = {
    outcome,
    reason,
    route,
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
        {!patient && <Search label="Patient ID" value={sought} onChange={setSought} />}
        <Select
          label="Outcome"
          none="Any"
          options={outcomes}
          value={outcome ?? ''}
          onChange={({ target }) => setOutcome(target.value)}
        />
        <Select
          label="Reason"
          none="Any"
          options={optionsOf(reasons)}
          value={reason ?? ''}
          onChange={({ target }) => setReason(target.value)}
        />
        <Select
          label="Recipient"
          none="Anyone"
          options={recipients}
          value={recipientId}
          onChange={({ target }) => setRecipientId(target.value)}
        />
        <Select
          label="Purpose"
          none="Any"
          options={purposes}
          value={purpose}
          onChange={({ target }) => setPurpose(target.value)}
        />
        <Select
          label="Route"
          none="Any"
          options={optionsOf(routes)}
          value={route ?? ''}
          onChange={({ target }) => setRoute(target.value)}
        />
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
  const { canPatients, canRecipients, canConsents } = useReach();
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
    <Loaded query={query}>
      {({ disclosures: { nodes, pageInfo } }) => (
        <>
          <Table
            label="Disclosures"
            rows={nodes}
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
          <Pager pageInfo={pageInfo} />
        </>
      )}
    </Loaded>
  );
}
