import { createStore } from './store';

export interface Session {
  /** An API key, or a person's token. */
  token: string;
  organizationId?: string;
}

/** For this tab alone, and gone when it closes. */
const STORED = 'caregate.session';

function restore(): Session | undefined {
  // The key of a sign-in link is in the fragment, which no server is sent. It must not stay in the address bar.
  const token = new URLSearchParams(location.hash.slice(1)).get('key');
  if (token) {
    history.replaceState(null, '', location.pathname + location.search);
    sessionStorage.setItem(STORED, JSON.stringify({ token }));
  }
  return (JSON.parse(sessionStorage.getItem(STORED) ?? 'null') as Session | null) ?? undefined; // As stored below.
}

export const session = createStore(restore());

session.subscribe(() => sessionStorage.setItem(STORED, JSON.stringify(session.get() ?? null)));

/** Why the last session ended, if not by the person's choice. */
export const endedBecause = createStore<string | undefined>(undefined);

export function signOut(reason?: string): void {
  endedBecause.set(reason);
  session.set(undefined);
}
