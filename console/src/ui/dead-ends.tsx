import { Lock, SearchX } from 'lucide-react';

import { Page } from './layout';
import { Empty } from './states';

export function NoAccess() {
  return (
    <Page title="No access">
      <Empty icon={Lock} title="Your role does not allow this">
        An administrator can change your role.
      </Empty>
    </Page>
  );
}

export function NotFound({ what = 'page' }: { what?: string }) {
  return (
    <Page title="Not found">
      <Empty icon={SearchX} title={`There is no such ${what}`}>
        It may have been removed, or belong to another organization.
      </Empty>
    </Page>
  );
}
