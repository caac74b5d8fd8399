import './consents.css';

import type { ReactNode } from 'react';
import { Redirect, Route, Switch } from 'wouter';

import { useViewer } from '../api/viewer';
import { NoAccess, NotFound } from '../ui/dead-ends';
import { Page, Tabs } from '../ui/layout';
import { ConsentPage } from './consent-page';
import { DisclosurePage } from './disclosure-page';
import { Disclosures } from './disclosures';
import { GrantButton } from './grant';
import { Ledger } from './ledger';
import { PatientPage } from './patient-page';
import { Patients } from './patients';
import { AddPurpose, PurposeList } from './purposes';
import { AddRecipient, RecipientList } from './recipients';

const sections = [
  {
    href: '/consents/patients',
    label: 'Patients',
    permission: 'patients.read',
    view: <Patients />,
    action: <GrantButton />,
  },
  {
    href: '/consents/ledger',
    label: 'All consents',
    permission: 'consents.read',
    view: <Ledger />,
    action: <GrantButton />,
  },
  { href: '/consents/disclosures', label: 'Disclosures', permission: 'disclosures.read', view: <Disclosures /> },
  {
    href: '/consents/purposes',
    label: 'Purposes',
    permission: 'consents.read',
    view: <PurposeList />,
    action: <AddPurpose />,
  },
  {
    href: '/consents/recipients',
    label: 'Recipients',
    permission: 'organization.read',
    view: <RecipientList />,
    action: <AddRecipient />,
  },
];

export default function Consents() {
  const { can } = useViewer();
  const open = sections.filter(({ permission }) => can(permission));
  const guarded = (permission: string, screen: ReactNode) => (can(permission) ? screen : <NoAccess />);
  return (
    <Switch>
      <Route path="/consents">{open[0] && <Redirect to={open[0].href} replace />}</Route>
      {sections.map(({ href, permission, view, action }) => (
        <Route key={href} path={href}>
          {guarded(
            permission,
            <Page title="Consents" description="What patients have agreed to, and what was shared." actions={action}>
              <Tabs label="Consents" tabs={open} />
              {view}
            </Page>,
          )}
        </Route>
      ))}
      <Route path="/consents/patients/:id/:tab?">
        {({ id, tab }) => guarded('patients.read', <PatientPage id={id} tab={tab} />)}
      </Route>
      <Route path="/consents/ledger/:id">{({ id }) => guarded('consents.read', <ConsentPage id={id} />)}</Route>
      <Route path="/consents/disclosures/:id">
        {({ id }) => guarded('disclosures.read', <DisclosurePage id={id} />)}
      </Route>
      <Route>
        <NotFound />
      </Route>
    </Switch>
  );
}
