import { createHash, randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';

import type { JWTPayload } from 'jose';

export const CLIENT_ID = 'caregate-console';

/** A provider's side of the authorization code flow, for one public client. Codes and refresh tokens work once. */
export function createLogin(sign: (claims: JWTPayload) => Promise<string>) {
  const codes = new Map<string, URLSearchParams>();
  const login = {
    /** Who is signed in at the provider. With nobody, it refuses. */
    subject: undefined as string | undefined,
    /** Replaces parameters of the next authorization request, as if it had been someone else's. */
    swaps: {} as Record<string, string>,
    /** By the clock of the gateway, which a test may move. */
    now: () => new Date(),
    lastAsked: new URLSearchParams(),
    refreshTokens: new Set<string>(),
    refreshes: 0,
    endpoints: (url: string) => ({
      authorization_endpoint: `${url}/authorize`,
      token_endpoint: `${url}/token`,
      revocation_endpoint: `${url}/revoke`,
      end_session_endpoint: `${url}/logout`,
      id_token_signing_alg_values_supported: ['ES256'],
    }),
    async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
      const { pathname, searchParams } = new URL(request.url ?? '', 'http://127.0.0.1');
      const form = new URLSearchParams(await text(request));
      const redirect = (location: string) => void response.writeHead(302, { location }).end();
      const answer = (status: number, body: object) =>
        void response
          .writeHead(status, { 'content-type': 'application/json', 'access-control-allow-origin': '*' })
          .end(JSON.stringify(body));
      if (pathname === '/authorize') return redirect(authorize(searchParams));
      if (pathname === '/logout' && searchParams.has('id_token_hint')) {
        login.subject = undefined;
        return redirect(searchParams.get('post_logout_redirect_uri')!);
      }
      if (pathname === '/revoke') return answer(200, { revoked: login.refreshTokens.delete(form.get('token')!) });
      if (pathname !== '/token' || form.get('client_id') !== CLIENT_ID)
        return answer(400, { error: 'invalid_request' });
      const granted = form.get('grant_type') === 'refresh_token' ? refresh(form) : redeem(form);
      if (typeof granted === 'string') answer(400, { error: 'invalid_grant', error_description: granted });
      else answer(200, await granted);
    },
  };

  function authorize(given: URLSearchParams): string {
    login.lastAsked = given;
    const asked = new URLSearchParams({ ...Object.fromEntries(given), ...login.swaps });
    login.swaps = {};
    const code = randomUUID();
    if (login.subject) codes.set(code, asked);
    const outcome: Record<string, string> = login.subject
      ? { code }
      : { error: 'access_denied', error_description: 'Nobody is signed in.' };
    return `${asked.get('redirect_uri')}?${new URLSearchParams({ ...outcome, state: asked.get('state') ?? '' }).toString()}`;
  }

  function redeem(form: URLSearchParams) {
    const asked = codes.get(form.get('code')!);
    codes.delete(form.get('code')!);
    if (!asked || asked.get('redirect_uri') !== form.get('redirect_uri')) return 'The code is not known.';
    const challenge = createHash('sha256')
      .update(form.get('code_verifier') ?? '')
      .digest('base64url');
    if (asked.get('code_challenge_method') !== 'S256' || asked.get('code_challenge') !== challenge)
      return 'The verifier does not match.';
    return issue({ nonce: asked.get('nonce') });
  }

  function refresh(form: URLSearchParams) {
    if (!login.refreshTokens.delete(form.get('refresh_token')!)) return 'The refresh token is not known.';
    login.refreshes += 1;
    return issue({});
  }

  async function issue(idClaims: JWTPayload) {
    const iat = Math.floor(login.now().getTime() / 1000);
    const claims = { sub: login.subject, iat, exp: iat + 3600 };
    const refreshToken = randomUUID();
    login.refreshTokens.add(refreshToken);
    return {
      token_type: 'Bearer',
      expires_in: 3600,
      access_token: await sign(claims),
      id_token: await sign({ ...claims, ...idClaims, aud: CLIENT_ID }),
      refresh_token: refreshToken,
    };
  }

  return login;
}
