import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

import { exportJWK, generateKeyPair, type JWTPayload, SignJWT } from 'jose';
import { onTestFinished } from 'vitest';

import { createLogin } from './oidc-login.js';

/** An OpenID provider on loopback, for one test: a discovery document, and a key set that the test can change. */
export async function startProvider(defer: (close: () => void) => void = onTestFinished) {
  let login: ReturnType<typeof createLogin> | undefined;
  const provider = {
    url: '',
    down: false,
    /** The issuer that its discovery document claims, if not its own URL. */
    claims: undefined as string | undefined,
    keys: [] as object[],
    requests: [] as string[],
    /** Publishes a new key, and gives a function that signs with it. */
    async addKey(alg = 'ES256', header: { kid?: string } = { kid: randomUUID() }) {
      const { publicKey, privateKey } = await generateKeyPair(alg);
      provider.keys.push({ ...(await exportJWK(publicKey)), ...header, alg, use: 'sig' });
      return (claims: JWTPayload) =>
        new SignJWT({ iss: provider.url, aud: 'gateway', exp: Math.floor(Date.now() / 1000) + 3600, ...claims })
          .setProtectedHeader({ alg, ...header })
          .sign(privateKey);
    },
    /** Lets a browser sign in here. */
    addLogin: async (): Promise<ReturnType<typeof createLogin>> => (login = createLogin(await provider.addKey())),
  };
  const server = createServer((request, response) => {
    const { url = '' } = request;
    provider.requests.push(url);
    const documents: Record<string, object> = {
      '/.well-known/openid-configuration': {
        issuer: provider.claims ?? provider.url,
        jwks_uri: `${provider.url}/keys`,
        ...login?.endpoints(provider.url),
      },
      '/keys': { keys: provider.keys },
    };
    if (provider.down) response.writeHead(503).end('Down for maintenance');
    else if (login && !documents[url]) void login.handle(request, response);
    else response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(documents[url]));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  defer(() => void server.close().closeAllConnections());
  provider.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return provider;
}
