import type { ReactNode } from 'react';
import { Link } from 'wouter';

import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { OpsPatientDocument, type Sensitivity } from '../../generated/graphql';
import { Status } from '../../ui/status';

/** Those that `unlike` lacks are marked. */
export function Codes({ values, unlike = values }: { values: readonly string[]; unlike?: readonly unknown[] }) {
  return (
    <span className="ops-chips">
      {values.map((value, index) => (
        <code key={index}>{unlike.includes(value) ? value : <mark>{value}</mark>}</code>
      ))}
    </span>
  );
}

/** Only protected data gets a badge, so that it stands out. */
export function Protection({ value }: { value: Sensitivity }) {
  return value === 'GENERAL' ? <span className="muted">General</span> : <Status value={value} />;
}

/** Plain text for a role that could not open it. */
export function LinkIf({ may, href, children }: { may: string; href: string; children: ReactNode }) {
  return useViewer().can(may) ? <Link href={href}>{children}</Link> : children;
}

export function PatientLink({ reference }: { reference: string }) {
  const { can } = useViewer();
  const { data } = useQuery(
    OpsPatientDocument,
    { reference },
    { skip: !can('patients.read') || !can('consents.read') },
  );
  return data?.patient ? <Link href={`/consents/patients/${data.patient.id}`}>{reference}</Link> : reference;
}

const PATIENTS_SHOWN = 5;

export function Patients({ references }: { references: readonly string[] }) {
  const more = references.length - PATIENTS_SHOWN;
  return (
    <span className="row">
      {references.slice(0, PATIENTS_SHOWN).map((reference) => (
        <span key={reference}>
          <PatientLink reference={reference} />
        </span>
      ))}
      {more > 0 && `and ${more} more`}
    </span>
  );
}
