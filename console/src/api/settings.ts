import type { AuthorizationServer } from 'oauth4webapi';

interface Settings {
  /** Absent where only keys sign in. Without `provider`, the gateway could not reach it. */
  oidc?: {
    clientId: string;
    audience: string;
    scope: string;
    provider?: AuthorizationServer & { authorization_endpoint: string };
  };
  demo?: boolean;
}

const content = document.querySelector<HTMLMetaElement>('meta[name=settings]')?.content ?? '{}';

export const settings = JSON.parse(decodeURIComponent(content)) as Settings; // As the gateway writes them into the page.
