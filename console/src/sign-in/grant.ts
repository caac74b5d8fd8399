import { session, signOut } from '../api/session';

export const loadOidc = () => import('./oidc');

/** A refresh token may work only once, so all who need a new token at the same time share one request. */
let renewal: Promise<void> | undefined;

/** The client's `token`, for a session with the identity provider. */
export async function currentToken({ renew }: { renew: boolean }): Promise<string | undefined> {
  const grant = session.get()?.grant;
  const refreshToken = grant?.refreshToken;
  if (refreshToken && (renew || Date.now() > (grant.renewAt ?? Infinity))) {
    renewal ??= loadOidc()
      .then(({ refresh }) => refresh(grant, refreshToken))
      .then((renewed) => {
        const current = session.get();
        // The person may have signed out meanwhile.
        if (current?.grant === grant) session.set({ ...current, ...renewed });
      })
      .finally(() => (renewal = undefined));
    // Until the gateway has refused it, the old token may still do.
    await (renew ? renewal : renewal.catch(() => undefined));
  }
  return session.get()?.token;
}

/** By the person's own choice, so whoever comes next starts from the top. */
export async function leave(): Promise<void> {
  const grant = session.get()?.grant;
  signOut();
  history.replaceState(null, '', '/console/');
  if (grant) await (await loadOidc()).endGrant(grant);
}
