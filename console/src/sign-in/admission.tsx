import { LogOut } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';

import { chooseOrganization, session } from '../api/session';
import { useQuery } from '../api/use-query';
import { ViewerContext } from '../api/viewer';
import { ViewerDocument } from '../generated/graphql';
import { Button } from '../ui/button';
import { Failure, Loading } from '../ui/states';
import { Entrance } from './entrance';
import { leave } from './grant';
import { OrganizationList, workplacesOf } from './organizations';
import { PLATFORM_KEY_REFUSAL } from './sign-in';

/** A change of role shows within this time. The gateway enforces it at once. */
const VIEWER_MS = 30_000;

/** Shows its children once it is known who is here, and for which organization. */
export function Admission({ children }: { children: ReactNode }) {
  const { data, error, reload } = useQuery(ViewerDocument, {}, { everyMs: VIEWER_MS });
  const viewer = data?.viewer;
  // A person's only organization is named too, or being added to another would make their calls ambiguous.
  const implied = viewer?.organizations.length && !session.get()?.organizationId ? viewer.organization?.id : undefined;
  useEffect(() => void (implied && chooseOrganization(implied)), [implied]);

  const exit = (
    <Button icon={LogOut} onClick={leave}>
      Sign out
    </Button>
  );
  if (!viewer && error) {
    return (
      <Entrance title="The console could not open">
        <Failure error={error} retry={reload} />
        {exit}
      </Entrance>
    );
  }
  if (!viewer || implied) return <Waiting />;
  if (viewer.permissions.includes('platform.manage')) {
    return (
      <Entrance title="No organization" description={PLATFORM_KEY_REFUSAL}>
        {exit}
      </Entrance>
    );
  }
  if (viewer.role !== null) return <ViewerContext value={viewer}>{children}</ViewerContext>;
  if (workplacesOf(viewer).length === 0) {
    return (
      <Entrance
        title="No organization"
        description="You are signed in, and are not a member of any organization. Ask an administrator to add you."
      >
        {exit}
      </Entrance>
    );
  }
  return (
    <Entrance title="Choose an organization" description="You can switch at any time.">
      <OrganizationList viewer={viewer} onChoose={chooseOrganization} />
      {exit}
    </Entrance>
  );
}

export function Waiting() {
  return (
    <div className="entrance">
      <Loading />
    </div>
  );
}
