import { Redirect } from 'wouter';

import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { ConsentPatientByIdDocument } from '../generated/graphql';
import { NoAccess, NotFound } from '../ui/dead-ends';
import { Page, Tabs } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { Badge } from '../ui/status';
import { ExportAccounting } from './accounting';
import { Disclosures } from './disclosures';
import { GrantButton } from './grant';
import { Ledger } from './ledger';
import { nameOf } from './parts';
import { Question } from './question';

const tabs = [
  { path: '', label: 'Consents', permissions: ['consents.read'], View: Ledger },
  { path: '/disclosures', label: 'Disclosures', permissions: ['disclosures.read'], View: Disclosures },
  {
    path: '/check',
    label: 'Would this be allowed?',
    permissions: ['disclosures.read', 'consents.read', 'organization.read'],
    View: Question,
  },
];

export function PatientPage({ id, tab }: { id: string; tab: string | undefined }) {
  const { can } = useViewer();
  const query = useQuery(ConsentPatientByIdDocument, { id });
  const base = `/consents/patients/${id}`;
  const open = tabs.filter(({ permissions }) => permissions.every((code) => can(code)));
  const current = tabs.find(({ path }) => path === (tab ? `/${tab}` : ''));
  if (!current) return <NotFound />;
  if (!open.includes(current)) return !tab && open[0] ? <Redirect to={base + open[0].path} replace /> : <NoAccess />;
  return (
    <Loaded query={query}>
      {({ node: patient }) =>
        patient?.__typename === 'Patient' ? (
          <Page
            title={nameOf(patient)}
            parent={{ label: 'Patients', href: '/consents/patients' }}
            badge={patient.name && <Badge>{patient.reference}</Badge>}
            actions={
              <>
                {can('disclosures.read') && <ExportAccounting patient={patient} />}
                {!patient.deletedAt && <GrantButton patient={patient} />}
              </>
            }
          >
            {patient.deletedAt && (
              <Notice tone="warn">
                This patient has been deleted. Nothing about them is shared, whatever their consents say.
              </Notice>
            )}
            <Tabs label="Patient" tabs={open.map(({ path, label }) => ({ href: base + path, label }))} />
            <current.View patient={patient.reference} />
          </Page>
        ) : (
          <NotFound what="patient" />
        )
      }
    </Loaded>
  );
}
