import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

import { migrate } from '../../src/db/migrate.js';
import { provision } from '../../src/db/provision.js';
import { freePort } from '../../tests/support/programs.js';
import type { Bench } from './bench.js';
import { inDatabase } from './sql.js';

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

const SERVING = /http:\S+(?=\/graphql)/;
export const WORKING = /is working/;

export interface Server {
  /** The part of its output that says it is ready. */
  url: string;
  /** Bytes, after a full collection of garbage. */
  weigh(): Promise<NodeJS.MemoryUsage>;
  stop(): Promise<unknown>;
}

/** Runs a program until it is stopped or the bench closes. */
function start(bench: Bench, program: string, args: string[], ready: RegExp, env = {}) {
  const child = spawn(program, args, {
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  const stop = async () => child.kill() && once(child, 'exit');
  const weigh = async () => (child.send('weigh'), (await once(child, 'message'))[0]);
  bench.defer(stop);
  return new Promise<Server & { pid?: number }>((resolve, reject) => {
    let output = '';
    child.stdout!.on('data', (chunk) => {
      const match = ready.exec((output += chunk));
      if (match) resolve({ pid: child.pid, url: match[0], weigh, stop });
    });
    child.on('error', reject).on('exit', () => reject(new Error(`${program} ended before it was ready:\n${output}`)));
  });
}

interface Launch {
  /** What it prints once it is ready. */
  ready?: RegExp;
}

function startNode(bench: Bench, name: string, args: string[], env: object, { ready = SERVING }: Launch = {}) {
  const profile = [
    '--cpu-prof',
    `--cpu-prof-dir=${pathOf('../profiles')}`,
    `--cpu-prof-name=${bench.name}-${name}.cpuprofile`,
  ];
  const flags = ['--expose-gc', '--import', pathOf('./scales.js'), ...(bench.profile ? profile : [])];
  return start(bench, process.execPath, [...flags, ...args], ready, env);
}

/** A program from bench/peers/. */
export function startPeer(bench: Bench, name: string, env: Record<string, string>, launch?: Launch): Promise<Server> {
  const args = ['--import', 'tsx', pathOf(`../peers/${name}.ts`)];
  return startNode(bench, name, args, { NODE_ENV: 'production', ...env }, launch);
}

export async function startRedis(bench: Bench): Promise<string> {
  const port = String(await freePort());
  await start(bench, 'redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', ''], /Ready to accept/);
  return `redis://127.0.0.1:${port}`;
}

export interface Caregate {
  url: string;
  platformKey: string;
  /** As a superuser, for counting rows. */
  databaseUrl: string;
  /** The resident MiB of the gateway and the worker together. */
  memory(): Promise<number>;
  addGateway(): Promise<Server>;
}

const secret = () => randomBytes(16).toString('hex');
/** Roles belong to the PostgreSQL server, so deployments that share one share these. */
const passwords = { owner: secret(), app: secret() };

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
    CAREGATE_PLATFORM_KEY: secret(),
    ...settings,
  };
  const bin = pathOf('../../dist/cli/main.js');
  const addGateway = () =>
    startNode(bench, `${database}-serve`, [bin, 'serve', '--host', '127.0.0.1', '--port', '0'], env);
  const [gateway, worker] = await Promise.all([
    addGateway(),
    startNode(bench, `${database}-worker`, [bin, 'worker'], env, { ready: WORKING }),
  ]);
  return {
    url: gateway.url,
    platformKey: env.CAREGATE_PLATFORM_KEY,
    databaseUrl: inDatabase(bench.superuserUrl, database),
    memory: () => residentMiB([gateway, worker]),
    addGateway,
  };
}
