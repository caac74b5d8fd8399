import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

import { migrate } from '../../src/db/migrate.js';
import { provision } from '../../src/db/provision.js';
import { freePort } from '../../tests/support/programs.js';
import type { Bench } from './bench.js';
import { inDatabase } from './sql.js';

const bin = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const profiles = fileURLToPath(new URL('../profiles', import.meta.url));

/** Runs a program until the bench closes, and gives the part of its output that says it is ready. */
function start(bench: Bench, program: string, args: string[], ready: RegExp, env = {}): Promise<string> {
  const child = spawn(program, args, { env: { PATH: process.env.PATH, ...env }, stdio: ['ignore', 'pipe', 'inherit'] });
  bench.defer(() => child.kill() && once(child, 'exit'));
  return new Promise((resolve, reject) => {
    let output = '';
    child.stdout.on('data', (chunk) => {
      const match = ready.exec((output += chunk));
      if (match) resolve(match[0]);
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
}

/** The built command as it runs in production: one gateway and one worker, with default settings. */
export async function startCaregate(bench: Bench): Promise<Caregate> {
  const secret = () => randomBytes(16).toString('hex');
  const { ownerUrl, appUrl } = await provision(bench.superuserUrl, 'caregate', { owner: secret(), app: secret() });
  await migrate(ownerUrl, appUrl);
  const env = {
    DATABASE_APP_URL: appUrl,
    REDIS_URL: bench.backend === 'redis' ? await startRedis(bench) : undefined,
    CAREGATE_PLATFORM_KEY: secret(),
  };
  function caregate(ready: RegExp, ...args: string[]) {
    const profile = [`--cpu-prof-dir=${profiles}`, `--cpu-prof-name=${bench.name}-${args[0]}.cpuprofile`];
    const flags = bench.profile ? ['--cpu-prof', ...profile] : [];
    return start(bench, process.execPath, [...flags, bin, ...args], ready, env);
  }
  const [url] = await Promise.all([
    caregate(/http:\S+(?=\/graphql)/, 'serve', '--host', '127.0.0.1', '--port', '0'),
    caregate(/is working/, 'worker'),
  ]);
  return { url, platformKey: env.CAREGATE_PLATFORM_KEY, databaseUrl: inDatabase(bench.superuserUrl, 'caregate') };
}
