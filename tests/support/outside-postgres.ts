import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';

import { handOver, serverAccount, spawnInFolder } from '../../src/db/embedded/account.js';
import { startServer } from '../../src/db/embedded/server.js';
import { findProgram } from './programs.js';

/** The folder of a PostgreSQL's programs, for the run to use in place of the embedded ones. */
export const chosenPostgres = process.env.CAREGATE_TEST_POSTGRES
  ? resolve(process.env.CAREGATE_TEST_POSTGRES)
  : undefined;

/** The folder of a whole PostgreSQL. The embedded one has no pg_dump, and an older pg_dump refuses its server. */
export function findOutsidePostgres(): string | undefined {
  if (chosenPostgres) return chosenPostgres;
  // Debian keeps the server's programs off PATH.
  const debian = '/usr/lib/postgresql';
  const folders = existsSync(debian) ? readdirSync(debian).map((major) => join(debian, major, 'bin')) : [];
  const initdb = folders.map((folder) => join(folder, 'initdb')).findLast(existsSync) ?? findProgram('initdb');
  return initdb && resolve(initdb, '..');
}

/** A new cluster in `dataDir`, made and served on loopback by the programs in `bin`. */
export async function startOutsidePostgres(bin: string, dataDir: string, settings: Record<string, string>) {
  const [initdb, postgres, pgCtl] = [join(bin, 'initdb'), join(bin, 'postgres'), join(bin, 'pg_ctl')];
  if (!existsSync(initdb)) throw new Error(`${bin} has no initdb. Name the folder of PostgreSQL's programs.`);
  const major = /\d+/.exec(execFileSync(postgres, ['--version'], { encoding: 'utf8' }))![0];
  const folder = join(dataDir, 'outside');
  const password = crypto.randomUUID();
  await mkdir(folder);
  await writeFile(join(folder, 'password'), password);
  const account = await serverAccount(folder);
  await handOver(folder, account);

  const flags = ['--username=postgres', '--auth=scram-sha-256', '--encoding=UTF8', '--locale=C.UTF-8', '--no-sync'];
  const args = (path: string) => [`--pgdata=${path}/cluster`, `--pwfile=${path}/password`, ...flags];
  const child = spawnInFolder(initdb, args, folder, account);
  const [complaints, [code]] = await Promise.all([text(child.stderr!), once(child, 'close')]);
  if (code !== 0) throw new Error(`initdb failed: ${complaints}`);

  const { port, stop } = await startServer({
    clusterDir: join(folder, 'cluster'),
    binaries: { initdb, postgres, pgCtl, major },
    account,
    settings,
    onUnexpectedExit: undefined,
  });
  return { superuserUrl: `postgres://postgres:${password}@127.0.0.1:${port}/postgres`, major, stop };
}
