import { CaregateError } from 'caregate/client';
import * as oauth from 'oauth4webapi';

import type { Grant, Session } from '../api/session';
import { settings } from '../api/settings';
import { messageOf } from '../ui/format';

/** The authorization code flow with PKCE, as a public client. This file loads only when it is needed. */

interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
  returnTo: string;
}

const STORED = 'caregate.sign-in';
const TIMEOUT_MS = 15_000;
const RENEW_AT_SHARE = 0.9;
const redirectUri = `${location.origin}/console/callback`;

function configuration() {
  const { oidc } = settings;
  if (!oidc?.provider) throw new Error("Your organization's sign-in service cannot be reached. Reload to try again.");
  const options = {
    signal: () => AbortSignal.timeout(TIMEOUT_MS),
    // Only where the operator has named an issuer without TLS.
    [oauth.allowInsecureRequests]: oidc.provider.issuer.startsWith('http:'),
  };
  return { ...oidc, provider: oidc.provider, client: { client_id: oidc.clientId }, options };
}

function leaveFor(endpoint: string, parameters: Record<string, string>): void {
  const url = new URL(endpoint);
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  location.assign(url);
}

export async function beginSignIn(): Promise<void> {
  const { provider, clientId, audience, scope } = configuration();
  if (!isSecureContext) throw new Error('Signing in with an account needs the console to be served over HTTPS.');
  const attempt: Attempt = {
    state: oauth.generateRandomState(),
    nonce: oauth.generateRandomNonce(),
    verifier: oauth.generateRandomCodeVerifier(),
    returnTo: location.pathname + location.search,
  };
  sessionStorage.setItem(STORED, JSON.stringify(attempt));
  leaveFor(provider.authorization_endpoint, {
    response_type: 'code',
    client_id: clientId,
    redirect_uri: redirectUri,
    scope,
    state: attempt.state,
    nonce: attempt.nonce,
    code_challenge: await oauth.calculatePKCECodeChallenge(attempt.verifier),
    code_challenge_method: 'S256',
    // Some providers give an opaque token unless they are told whom it is for. The rest ignore this.
    ...(audience !== clientId && { audience }),
  });
}

function sessionFrom(answer: oauth.TokenEndpointResponse, before?: Grant): Session {
  const { clientId, audience } = configuration();
  return {
    // It is the ID token that is made out to the client.
    token: (audience === clientId && answer.id_token) || answer.access_token,
    grant: {
      idToken: answer.id_token ?? before?.idToken,
      refreshToken: answer.refresh_token ?? before?.refreshToken,
      renewAt: answer.expires_in && Date.now() + answer.expires_in * 1000 * RENEW_AT_SHARE,
    },
  };
}

/** Whatever comes of it, the address is again the one that was first asked for. */
export async function finishSignIn(): Promise<Session> {
  const attempt = JSON.parse(sessionStorage.getItem(STORED) ?? 'null') as Attempt | null; // As stored above.
  const callback = new URL(location.href);
  sessionStorage.removeItem(STORED);
  history.replaceState(null, '', attempt?.returnTo ?? '/console/');
  if (!attempt) throw new Error('This sign-in did not begin in this tab. Please sign in again.');
  const { provider, client, options } = configuration();
  try {
    const parameters = oauth.validateAuthResponse(provider, client, callback, attempt.state);
    const response = await oauth.authorizationCodeGrantRequest(
      provider,
      client,
      oauth.None(),
      parameters,
      redirectUri,
      attempt.verifier,
      options,
    );
    const expected = { expectedNonce: attempt.nonce, requireIdToken: true };
    return sessionFrom(await oauth.processAuthorizationCodeResponse(provider, client, response, expected));
  } catch (cause) {
    throw new Error(`Signing in did not succeed: ${reasonOf(cause)}`, { cause });
  }
}

function reasonOf(error: unknown): string {
  if (error instanceof oauth.AuthorizationResponseError || error instanceof oauth.ResponseBodyError)
    return error.error_description ?? error.error;
  return messageOf(error);
}

export async function refresh(grant: Grant, refreshToken: string): Promise<Session> {
  const { provider, client, options } = configuration();
  const response = await oauth.refreshTokenGrantRequest(provider, client, oauth.None(), refreshToken, options);
  // Only a refusal ends the session. An outage is waited out.
  if ([400, 401, 403].includes(response.status))
    throw new CaregateError('unauthenticated', 'Your session has ended. Please sign in again.');
  return sessionFrom(await oauth.processRefreshTokenResponse(provider, client, response), grant);
}

/** Ends the provider's session too, or the next person at this computer would be let straight in. */
export async function endGrant({ refreshToken, idToken }: Grant): Promise<void> {
  const { provider, client, options } = configuration();
  try {
    if (refreshToken && provider.revocation_endpoint)
      await oauth.revocationRequest(provider, client, oauth.None(), refreshToken, options);
  } finally {
    if (provider.end_session_endpoint) {
      leaveFor(provider.end_session_endpoint, {
        client_id: client.client_id,
        post_logout_redirect_uri: `${location.origin}/console/`,
        ...(idToken && { id_token_hint: idToken }),
      });
    }
  }
}
