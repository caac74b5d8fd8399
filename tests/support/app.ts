import { randomUUID } from 'node:crypto';

import { generateKeyPair, SignJWT } from 'jose';
import { afterAll, beforeAll } from 'vitest';

import { keyringFrom } from '../../src/cli/keys.js';
import { type Runtime, type RuntimeOptions, startRuntime } from '../../src/cli/runtime.js';
import { makePartitions } from '../../src/db/cross-tenant.js';
import { addDuration } from '../../src/engine/durations.js';
import { createLog } from '../../src/lib/log.js';
import { parseAllowedHosts } from '../../src/lib/outbound/addresses.js';
import type { Issuer } from '../../src/server/tokens.js';
import type { BackendName } from './backends.js';
import { connect } from './client.js';
import { createDatabase, type TestDatabase } from './database.js';
import { startRedis } from './redis.js';
import { createTenant } from './tenant.js';

export const PLATFORM_KEY = 'the-platform-key-of-the-tests';

interface AppOptions {
  backend?: BackendName;
  /** False leaves executions queued until a test adds a node that has workers. */
  workers?: boolean;
  issuers?: Issuer[];
  /** Where the clock starts, for tests that depend on the date or the hour. By default, at the real time. */
  startAt?: string;
  /** In place of a new one on the run's server. */
  database?: TestDatabase;
  /** For every node. It is called before the first starts. */
  settings?: (database: TestDatabase) => Partial<RuntimeOptions> | Promise<Partial<RuntimeOptions>>;
}

/** The whole product in this process, on a database of its own, with a clock that runs and can be moved on. */
export async function startApp(options: AppOptions = {}) {
  const { backend = 'postgres', workers = true, issuers = [], settings } = options;
  const database = options.database ?? (await createDatabase());
  const redis = backend === 'redis' ? await startRedis() : undefined;
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const issuer = { issuer: 'urn:test', audience: 'caregate', keys: () => publicKey };
  const shared = await settings?.(database);
  const nodes: Runtime[] = [];
  /** Every line logged, and every statement sent, by any node. */
  const logs: string[] = [];
  const statements: string[] = [];
  let offset = options.startAt === undefined ? 0 : Date.parse(options.startAt) - Date.now();
  const clock = { now: () => new Date(Date.now() + offset) };

  /** Another gateway and worker on the same database. */
  async function addNode(overrides: Partial<RuntimeOptions> = {}) {
    const node = await startRuntime({
      appUrl: database.appUrl,
      backend: redis ? { redisUrl: redis.url } : { postgresUrl: database.appUrl },
      poolSize: 10,
      allowedHosts: parseAllowedHosts('127.0.0.1')!,
      keyring: keyringFrom(undefined, PLATFORM_KEY),
      clock,
      log: createLog('debug', { write: (line) => void logs.push(line) }),
      onStatement: ({ text }) => void statements.push(text),
      gateway: {
        host: '127.0.0.1',
        port: 0,
        graphiql: {},
        trust: { platformKey: PLATFORM_KEY, issuers: [issuer, ...issuers] },
      },
      workers: true,
      ...shared,
      ...overrides,
    });
    nodes.push(node);
    return { ...node, url: node.gateway?.url ?? '' };
  }

  const tokenFor = (subject: string, lifetime = '3650d') =>
    new SignJWT({ sub: subject, iss: issuer.issuer, aud: issuer.audience })
      .setProtectedHeader({ alg: 'ES256' })
      .setExpirationTime(new Date(addDuration(clock.now().getTime(), lifetime)))
      .sign(privateKey);

  const { url, services, monitor } = await addNode({ workers });
  const platform = connect(url, PLATFORM_KEY);
  return {
    url,
    services,
    monitor,
    database,
    redis,
    clock,
    logs,
    statements,
    platform,
    addNode,
    tokenFor,
    createTenant: (slug = `clinic-${randomUUID()}`) => createTenant(platform, slug, tokenFor),
    /** Moves the clock on, for every tenant of this app, and has the workers look for what has come due. */
    async advance(duration: string) {
      const now = clock.now().getTime();
      const later = addDuration(now, duration);
      await makePartitions(services.database, new Date(later));
      offset += later - now;
      await Promise.all(nodes.map((node) => node.workers?.sweep().catch(() => undefined)));
    },
    async close() {
      await Promise.all(nodes.map((node) => node.close()));
      await redis?.stop();
      await database.drop();
    },
  };
}

export type App = Awaited<ReturnType<typeof startApp>>;

/** An app for the enclosing file or `describe`. Each test takes a fresh organization from it with `createTenant`. */
export function useApp(options?: AppOptions): App {
  const app = {} as App;
  beforeAll(async () => void Object.assign(app, await startApp(options)));
  afterAll(() => app.close?.());
  return app;
}
