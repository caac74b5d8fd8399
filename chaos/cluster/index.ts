import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import pg from 'pg';

import { startCrashablePostgres } from '../../tests/support/crashable-postgres.js';
import { startProvider } from '../../tests/support/oidc.js';
import { findProgram } from '../../tests/support/programs.js';
import { startRedis } from '../../tests/support/redis.js';
import type { Run } from '../run.js';
import { startBalancer } from './balancer.js';
import { defineNode } from './node.js';
import { startReceivers } from './receivers.js';

export type Cluster = Awaited<ReturnType<typeof startCluster>>;
export type Sql = <Row extends pg.QueryResultRow>(text: string, values?: unknown[]) => Promise<Row[]>;

/** Two gateways and two workers with default settings, and all that they talk to. Everything is on loopback. */
export async function startCluster(run: Run) {
  if (!findProgram('redis-server')) throw new Error('Install redis-server, which the run starts for itself.');
  const folder = await mkdtemp(join(tmpdir(), 'caregate-chaos-'));
  run.defer(() => (run.keep ? run.say(`The logs and the database are in ${folder}`) : rm(folder, { recursive: true })));
  const postgres = await startCrashablePostgres(folder, {}, run.defer);
  const redis = await startRedis();
  run.defer(redis.stop);
  const provider = await startProvider(run.defer);
  const signToken = await provider.addKey();
  const receivers = await startReceivers(run);

  const pool = new pg.Pool({ connectionString: postgres.superuserUrl, max: 2, options: '-c timezone=UTC' });
  pool.on('error', () => undefined);
  run.defer(() => pool.end());
  const sql: Sql = async (text, values) => (await pool.query(text, values)).rows;

  const platformKey = randomBytes(16).toString('hex');
  const define = (name: string, args: string[]) =>
    defineNode(run, folder, name, args, {
      DATABASE_APP_URL: `${postgres.appUrl}?application_name=${name}`,
      REDIS_URL: redis.url,
      CAREGATE_PLATFORM_KEY: platformKey,
      CAREGATE_ALLOW_HOSTS: '127.0.0.1',
      CAREGATE_OIDC_ISSUER: provider.url,
      CAREGATE_OIDC_AUDIENCE: 'gateway',
    });
  const gateways = [1, 2].map((n) => define(`gateway-${n}`, ['serve', '--host', '127.0.0.1', '--port', '0']));
  const workers = [1, 2].map((n) => define(`worker-${n}`, ['worker']));
  await Promise.all([...gateways, ...workers].map((node) => node.start()));
  const url = await startBalancer(run, gateways);
  return { url, platformKey, signToken, sql, postgres, redis, receivers, gateways, workers };
}
