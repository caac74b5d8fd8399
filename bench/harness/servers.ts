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

const bin = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const profiles = fileURLToPath(new URL('../profiles', import.meta.url));

/** Runs a program until the bench closes, and gives its process ID and the part of its output that says it is ready. */
function start(bench: Bench, program: string, args: string[], ready: RegExp, env = {}) {
  const child = spawn(program, args, { env: { PATH: process.env.PATH, ...env }, stdio: ['ignore', 'pipe', 'inherit'] });
  bench.defer(() => child.kill() && once(child, 'exit'));
  return new Promise<{ pid?: number; said: string }>((resolve, reject) => {
    let output = '';
    child.stdout.on('data', (chunk) => {
      const match = ready.exec((output += chunk));
      if (match) resolve({ pid: child.pid, said: match[0] });
    });
    child.on('error', reject).on('exit', () => reject(new Error(`${program} ended before it was ready:\n${output}`)));
  });
}

async function startRedis(bench: Bench): Promise<string> {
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
export async function startCaregate(bench: Bench, database = 'caregate'): Promise<Caregate> {
  const { ownerUrl, appUrl } = await provision(bench.superuserUrl, database, passwords);
  await migrate(ownerUrl, appUrl);
  const env = {
    DATABASE_APP_URL: appUrl,
    REDIS_URL: bench.backend === 'redis' ? await startRedis(bench) : undefined,
    CAREGATE_PLATFORM_KEY: secret(),
  };
  function caregate(ready: RegExp, ...args: string[]) {
    const profile = [`--cpu-prof-dir=${profiles}`, `--cpu-prof-name=${bench.name}-${database}-${args[0]}.cpuprofile`];
    const flags = bench.profile ? ['--cpu-prof', ...profile] : [];
    return start(bench, process.execPath, [...flags, bin, ...args], ready, env);
  }
  const [gateway, worker] = await Promise.all([
    caregate(/http:\S+(?=\/graphql)/, 'serve', '--host', '127.0.0.1', '--port', '0'),
    caregate(/is working/, 'worker'),
  ]);
  return {
    url: gateway.said,
    platformKey: env.CAREGATE_PLATFORM_KEY,
    databaseUrl: inDatabase(bench.superuserUrl, database),
    memory: () => residentMiB([gateway, worker]),
  };
}
