import { createClient } from 'caregate/client';
import { useEffect, useMemo } from 'react';

import { ClientContext } from '../api/client';
import { type Session, session, signOut } from '../api/session';
import { createStore, useStore } from '../api/store';
import { Admission, Waiting } from '../sign-in/admission';
import { currentToken, loadOidc } from '../sign-in/grant';
import { SignIn } from '../sign-in/sign-in';
import { Toasts } from '../ui/toasts';
import { Shell } from './shell';

/** True while the identity provider's answer is being redeemed, which can be done only once for each load of the page. */
const returning = createStore(location.pathname === '/console/callback');
if (returning.get()) {
  void loadOidc()
    .then(({ finishSignIn }) => finishSignIn())
    // Going back to an old answer must not end a session that is good.
    .then(session.set, (error: Error) => session.get() ?? signOut(error.message))
    .finally(() => returning.set(false));
}

export function App() {
  const current = useStore(session);
  if (useStore(returning)) return <Waiting />;
  return (
    <>
      {current ? <SignedIn key={current.organizationId} {...current} /> : <SignIn />}
      <Toasts />
    </>
  );
}

function SignedIn({ token: key, grant, organizationId }: Session) {
  // A new client would read every view again, so one that renews its token asks for it each time.
  const token = grant ? currentToken : key;
  const client = useMemo(
    () => createClient({ url: '/graphql', token, organizationId, maxRetryDelayMs: 5000 }),
    [token, organizationId],
  );
  useEffect(() => client.close, [client]);
  return (
    <ClientContext value={client}>
      <Admission>
        <Shell />
      </Admission>
    </ClientContext>
  );
}
