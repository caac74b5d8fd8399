import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { superuser } from '../../src/db/embedded/cluster.js';
import { migrate } from '../../src/db/migrate.js';
import { provision } from '../../src/db/provision.js';
import type { Bench } from './bench.js';
import { pathOf, type Server, startNode, startRedis, WORKING } from './servers.js';
import { inDatabase } from './sql.js';

const BIN = pathOf('../../dist/cli/main.js');

export interface Deployment {
  url: string;
  platformKey: string;
  /** As a superuser, for counting rows. */
  databaseUrl: string;
  /** By the command that each runs. */
  processes: Record<string, Server>;
  stop(): Promise<unknown>;
}

export interface Caregate extends Deployment {
  /** The resident MiB of the gateway and the worker together. */
  memory(): Promise<number>;
  addGateway(): Promise<Server>;
}

const secret = () => randomBytes(16).toString('hex');
/** Roles belong to the PostgreSQL server, so deployments that share one share these. */
const passwords = { owner: secret(), app: secret() };
/** A copy of a database needs the key of its original. */
const platformKey = secret();

async function residentMiB(processes: { pid?: number }[]): Promise<number> {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', processes.map(({ pid }) => pid).join()]);
  return (
    stdout
      .trim()
      .split(/\s+/)
      .reduce((sum, kib) => sum + Number(kib), 0) / 1024
  );
}

/** The built command as it runs in production: one gateway and one worker, with default settings. */
export async function startCaregate(bench: Bench, database = 'caregate', settings = {}): Promise<Caregate> {
  const { ownerUrl, appUrl } = await provision(bench.superuserUrl, database, passwords);
  await migrate(ownerUrl, appUrl);
  const env = {
    DATABASE_APP_URL: appUrl,
    REDIS_URL: bench.backend === 'redis' ? await startRedis(bench) : undefined,
    CAREGATE_PLATFORM_KEY: platformKey,
    ...settings,
  };
  const addGateway = () =>
    startNode(bench, `${database}-serve`, [BIN, 'serve', '--host', '127.0.0.1', '--port', '0'], env);
  const [gateway, worker] = await Promise.all([
    addGateway(),
    startNode(bench, `${database}-worker`, [BIN, 'worker'], env, { ready: WORKING }),
  ]);
  return {
    url: gateway.url,
    platformKey,
    databaseUrl: inDatabase(bench.superuserUrl, database),
    processes: { serve: gateway, worker },
    stop: () => Promise.all([gateway.stop(), worker.stop()]),
    memory: () => residentMiB([gateway, worker]),
    addGateway,
  };
}

/** `caregate dev`: everything in one process, with a PostgreSQL of its own in the folder. */
export async function startDev(bench: Bench, folder: string): Promise<Deployment & Server> {
  const args = [BIN, 'dev', '--port', '0', '--data-dir', folder];
  const dev = await startNode(bench, 'dev', args, { CAREGATE_PLATFORM_KEY: platformKey });
  const password = (await readFile(join(folder, 'postgres.password'), 'utf8')).trim();
  const port = (await readFile(join(folder, 'postgres', 'postmaster.pid'), 'utf8')).split('\n')[3];
  const databaseUrl = `postgres://${superuser}:${password}@127.0.0.1:${port}/caregate`;
  return { ...dev, platformKey, databaseUrl, processes: { dev } };
}
