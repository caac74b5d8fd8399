import { createClient } from 'caregate/client';
import { useEffect, useMemo } from 'react';

import { ClientContext } from '../api/client';
import { type Session, session } from '../api/session';
import { useStore } from '../api/store';
import { useQuery } from '../api/use-query';
import { ViewerContext } from '../api/viewer';
import { ViewerDocument } from '../generated/graphql';
import { SignIn } from '../sign-in/sign-in';
import { Loaded } from '../ui/states';
import { Toasts } from '../ui/toasts';
import { Shell } from './shell';

/** A change of role shows within this time. The gateway enforces it at once. */
const VIEWER_MS = 30_000;

export function App() {
  const current = useStore(session);
  return (
    <>
      {current ? <SignedIn key={current.organizationId} {...current} /> : <SignIn />}
      <Toasts />
    </>
  );
}

function SignedIn({ token, organizationId }: Session) {
  const client = useMemo(
    () => createClient({ url: '/graphql', token, organizationId, maxRetryDelayMs: 5000 }),
    [token, organizationId],
  );
  useEffect(() => client.close, [client]);
  return (
    <ClientContext value={client}>
      <WithViewer />
    </ClientContext>
  );
}

function WithViewer() {
  return (
    <Loaded query={useQuery(ViewerDocument, {}, { everyMs: VIEWER_MS })}>
      {({ viewer }) => (
        <ViewerContext value={viewer}>
          <Shell />
        </ViewerContext>
      )}
    </Loaded>
  );
}
