import { createStore } from './store';

/** What the identity provider gave beside the token. */
export interface Grant {
  idToken?: string;
  refreshToken?: string;
  renewAt?: number;
}

export interface Session {
  /** An API key, or a person's token. */
  token: string;
  organizationId?: string;
  grant?: Grant;
}

/** For this tab alone, and gone when it closes. */
const STORED = 'caregate.session';

const keyInLink = () => new URLSearchParams(location.hash.slice(1)).get('key');

// A link that differs from the tab's address only by its fragment loads nothing by itself.
addEventListener('hashchange', () => keyInLink() && location.reload());

function restore(): Session | undefined {
  // The key of a sign-in link is in the fragment, which no server is sent. It must not stay in the address bar.
  const token = keyInLink();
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

export function chooseOrganization(organizationId: string): void {
  const current = session.get();
  session.set(current && { ...current, organizationId });
}

export function signOut(reason?: string): void {
  endedBecause.set(reason);
  session.set(undefined);
}
