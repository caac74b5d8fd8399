import { Link } from 'wouter';

import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { ConsentChoicesDocument, type ConsentPatientFragment } from '../generated/graphql';
import { byLabel } from '../ui/format';

/** Which links of a consent or a disclosure this person may follow. Each query takes those that it declares. */
export function useMayFollow() {
  const { can } = useViewer();
  return {
    canPatients: can('patients.read'),
    canRecipients: can('organization.read'),
    canConsents: can('consents.read'),
    canName: can('members.read'),
  };
}

/** Purposes and recipients, as options. */
export function useChoices() {
  const { canConsents, canRecipients } = useMayFollow();
  const query = useQuery(ConsentChoicesDocument, { canConsents, canRecipients });
  const purposes = (query.data?.purposes?.nodes ?? [])
    .map(({ key, name }) => ({ value: key, label: name }))
    .sort(byLabel);
  const recipients = (query.data?.recipients?.nodes ?? [])
    .map(({ id, name }) => ({ value: id, label: name }))
    .sort(byLabel);
  const nameOfPurpose = (key: string) => purposes.find(({ value }) => value === key)?.label ?? key;
  return { query, purposes, recipients, nameOfPurpose };
}

export const nameOf = ({ name, reference }: ConsentPatientFragment) => name ?? reference;

export function PatientLink({ patient }: { patient: ConsentPatientFragment | null | undefined }) {
  if (!patient) return <span className="muted">Not known</span>;
  return (
    <>
      <Link href={`/consents/patients/${patient.id}`}>{nameOf(patient)}</Link>{' '}
      {patient.name && <small className="muted">{patient.reference}</small>}
    </>
  );
}

const days = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' });

export const formatDay = (at: string) => days.format(new Date(at));

/** The start of a date field's day where the person is, or of a later day. Undefined if it holds no date. */
export function startOfDay(date: string | undefined, daysLater = 0): Date | undefined {
  const day = new Date(`${date}T00:00`);
  day.setDate(day.getDate() + daysLater);
  return Number.isNaN(day.getTime()) ? undefined : day;
}

/** Both days are included. */
export const periodOf = (from: string | undefined, to: string | undefined) => ({
  since: startOfDay(from)?.toISOString(),
  until: startOfDay(to, 1)?.toISOString(),
});
