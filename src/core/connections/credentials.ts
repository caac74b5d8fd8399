import { LRUCache } from 'lru-cache';
import { z } from 'zod';

import type { connections } from '../../db/tables/connections.js';
import { remember } from '../../lib/collections.js';
import type { Answer, Call } from '../../lib/outbound/client.js';
import { isStorable, UNSTORABLE } from '../../lib/text.js';
import { line } from '../input.js';
import { unseal } from '../sealing.js';
import { perProcess, type Services } from '../services.js';
import { bodyOf } from './responses.js';

export type StoredConnection = typeof connections.$inferSelect;

/** Those that frame a request, or that Caregate sets itself. */
const RESERVED_HEADER =
  /^(host|connection|keep-alive|upgrade|expect|te|trailer|transfer-encoding|content-.*|idempotency-key|caregate-.*)$/;

const atMost = (length: number) => z.string().max(length, `must be at most ${length} characters`);
const headerValue = atMost(8000).regex(/^[!-~]([ -~]*[!-~])?$/, 'must be printable ASCII, with no blank at either end');
const secret = atMost(4000).refine(isStorable, UNSTORABLE);

const header = z.object({
  name: atMost(100)
    .regex(/^[\w-]+$/, 'must be the name of a header, such as X-API-Key')
    .toLowerCase()
    .refine((name) => !RESERVED_HEADER.test(name), 'is a header that Caregate sets itself'),
  value: headerValue,
});
const basic = z.object({ username: secret.regex(/^[^:]*$/, 'must not hold a colon'), password: secret });
const oauth2 = z.object({
  tokenUrl: line(2000),
  clientId: line(1000),
  clientSecret: secret,
  scope: line(2000).nullish(),
  inBody: z.boolean().nullish(),
});

export const credentialsInput = z
  .object({ header: header.nullish(), basic: basic.nullish(), oauth2: oauth2.nullish() })
  .transform((given, context) => {
    const [only, ...more] = [
      given.header && { kind: 'HEADER' as const, ...given.header },
      given.basic && { kind: 'BASIC' as const, ...given.basic },
      given.oauth2 && { kind: 'OAUTH2' as const, ...given.oauth2 },
    ].filter((each) => each != null);
    if (only && more.length === 0) return only;
    context.addIssue('needs exactly one of header, basic and oauth2');
    return z.NEVER;
  });

export type Credentials = z.output<typeof credentialsInput>;

type Refused = Extract<Answer, { ok: false }>;
type Token = { ok: true; value: string; renewAt: number };

const DEFAULT_LIFETIME_S = 300;
/** The share of a token's life for which it is used, so that it does not expire on the way. */
const USED_FOR = 0.9;

const tokenResponse = z.object({
  access_token: headerValue,
  expires_in: z.coerce.number().positive().catch(DEFAULT_LIFETIME_S),
});

/** By the sealed credentials, which are new whenever they are set. Calls that come together share one fetch. */
const tokensOf = perProcess(() => new LRUCache<string, Promise<Token | Refused>>({ max: 5000 }));

const basicOf = (user: string, password: string) => `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;

/** Makes a call below the connection's base URL, with its credentials. */
export async function callThrough(
  services: Services,
  connection: StoredConnection,
  { path, ...call }: Omit<Call, 'url'> & { path: string },
): Promise<Answer> {
  const send = (proof: Record<string, string>) =>
    services.outbound.call({
      ...call,
      url: connection.baseUrl + path,
      headers: { 'user-agent': 'Caregate', accept: 'application/json, */*;q=0.5', ...call.headers, ...proof },
    });
  const { sealedCredentials } = connection;
  if (sealedCredentials === null) return send({});
  // They were parsed as such before they were sealed.
  const given = JSON.parse(unseal(services, { ...connection, sealedCredentials }, 'sealedCredentials')) as Credentials;
  if (given.kind === 'HEADER') return send({ [given.name]: given.value });
  if (given.kind === 'BASIC') return send({ authorization: basicOf(given.username, given.password) });

  const tokens = tokensOf(services);
  const current = () =>
    remember<string, Promise<Token | Refused>>(tokens, sealedCredentials, () => fetchToken(services, given));
  const forget = (stale: Promise<unknown>) =>
    tokens.get(sealedCredentials) === stale && tokens.delete(sealedCredentials);
  for (let renewed = false; ; renewed = true) {
    let fetching = current();
    let token = await fetching;
    if (token.ok && token.renewAt <= services.clock.now().getTime()) {
      forget(fetching);
      token = await (fetching = current());
    }
    if (!token.ok) {
      forget(fetching);
      return token;
    }
    const answer = await send({ authorization: `Bearer ${token.value}` });
    if (answer.statusCode !== 401) return answer;
    forget(fetching);
    if (renewed) return answer;
  }
}

async function fetchToken({ outbound, clock }: Services, client: z.output<typeof oauth2>): Promise<Token | Refused> {
  const { tokenUrl: url, clientId, clientSecret, scope, inBody } = client;
  const form = new URLSearchParams({
    grant_type: 'client_credentials',
    ...(scope && { scope }),
    ...(inBody && { client_id: clientId, client_secret: clientSecret }),
  });
  const headers = {
    'content-type': 'application/x-www-form-urlencoded',
    accept: 'application/json',
    ...(!inBody && { authorization: basicOf(encodeURIComponent(clientId), encodeURIComponent(clientSecret)) }),
  };
  const answer = await outbound.call({ url, method: 'POST', headers, body: form.toString() });
  const refused = (why: string, transient: boolean): Refused => ({
    ok: false,
    error: { code: 'token_unavailable', message: `The connection's token URL gave no token. ${why}`, transient },
  });
  if (!answer.ok) return refused(answer.error.message, answer.error.transient);
  const { data } = tokenResponse.safeParse(bodyOf(answer));
  if (!data) return refused('Its answer had no usable access_token.', false);
  return { ok: true, value: data.access_token, renewAt: clock.now().getTime() + data.expires_in * 1000 * USED_FOR };
}
