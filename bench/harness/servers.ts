import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

import { superuser } from '../../src/db/embedded/cluster.js';
import { migrate } from '../../src/db/migrate.js';
import { provision } from '../../src/db/provision.js';
import { freePort } from '../../tests/support/programs.js';
import type { Bench } from './bench.js';
import { inDatabase } from './sql.js';

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

const BIN = pathOf('../../dist/cli/main.js');
/** From npm's `node` package, for a peer that needs more than Caregate does. */
export const NEWER_NODE = pathOf('../node_modules/node/bin/node');

const SERVING = /http:\S+(?=\/graphql)/;
export const WORKING = /is working/;

export interface Server {
  /** The part of its output that says it is ready. */
  url: string;
  /** Bytes, after a full collection of garbage. */
  weigh(): Promise<NodeJS.MemoryUsage>;
  /** Bytes, as they are. */
  glance(): Promise<NodeJS.MemoryUsage>;
  stop(): Promise<unknown>;
}

/** Runs a program until it is stopped or the bench closes. */
function start(bench: Bench, program: string, args: string[], ready: RegExp, env = {}) {
  const child = spawn(program, args, {
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  const stop = async () => child.kill() && once(child, 'exit');
  const asking = (message: string) => async () => (child.send(message), (await once(child, 'message'))[0]);
  bench.defer(stop);
  return new Promise<Server & { pid?: number }>((resolve, reject) => {
    let output = '';
    child.stdout!.on('data', (chunk) => {
      const match = ready.exec((output += chunk));
      if (match) resolve({ pid: child.pid, url: match[0], weigh: asking('weigh'), glance: asking('glance'), stop });
    });
    child.on('error', reject).on('exit', () => reject(new Error(`${program} ended before it was ready:\n${output}`)));
  });
}

interface Launch {
  /** What it prints once it is ready. */
  ready?: RegExp;
  /** The program, in place of the Node that runs the bench. */
  node?: string;
}

function startNode(bench: Bench, name: string, args: string[], env: object, launch: Launch = {}) {
  const { ready = SERVING, node = process.execPath } = launch;
  const profile = [
    '--cpu-prof',
    `--cpu-prof-dir=${pathOf('../profiles')}`,
    `--cpu-prof-name=${bench.name}-${name}.cpuprofile`,
  ];
  const flags = ['--expose-gc', '--import', pathOf('./scales.js'), ...(bench.profile ? profile : [])];
  return start(bench, node, [...flags, ...args], ready, env);
}

/** A program from bench/peers/. */
export function startPeer(bench: Bench, name: string, env: Record<string, string>, launch?: Launch): Promise<Server> {
  const args = ['--import', 'tsx', pathOf(`../peers/${name}.ts`)];
  return startNode(bench, name, args, { NODE_ENV: 'production', ...env }, launch);
}

export const startStockYoga = (bench: Bench): Promise<Server> =>
  startNode(bench, 'stock-yoga', [pathOf('../peers/stock-yoga.js')], { NODE_ENV: 'production' });

export async function startRedis(bench: Bench): Promise<string> {
  const port = String(await freePort());
  await start(bench, 'redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', ''], /Ready to accept/);
  return `redis://127.0.0.1:${port}`;
}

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
