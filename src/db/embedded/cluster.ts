import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

import { SetupError } from '../../lib/errors.js';
import { flushToDisk, readIfPresent } from '../../lib/files.js';
import { readOrCreate } from '../../lib/secret-file.js';
import { type Account, handOver, spawnInFolder } from './account.js';
import type { Binaries } from './binaries.js';

export const superuser = 'postgres';
const DRAFT_PREFIX = '.initdb-';

interface ClusterOptions {
  clusterDir: string;
  binaries: Binaries;
  account: Account | undefined;
  durable: boolean;
}

/** Creates the cluster, or checks that the one there is usable. Returns the superuser's password. */
export async function ensureCluster(options: ClusterOptions): Promise<string> {
  const { clusterDir, binaries, account } = options;
  const dataDir = dirname(clusterDir);
  const passwordFile = join(dataDir, 'postgres.password');
  await removeDrafts(dataDir);

  const major = (await readIfPresent(join(clusterDir, 'PG_VERSION')))?.trim();
  if (major === undefined) {
    const password = await readOrCreate(passwordFile, () => randomBytes(32).toString('hex'));
    await createCluster(options, password);
    return password;
  }
  if (major !== binaries.major) {
    throw new SetupError(
      `The data folder ${dataDir} was written by PostgreSQL ${major}, and this Caregate has PostgreSQL ${binaries.major}. Use the Caregate that wrote it, or choose another folder with --data-dir.`,
    );
  }
  const password = await readIfPresent(passwordFile);
  if (!password) {
    throw new SetupError(
      `The database password in ${passwordFile} is missing. Restore it, or choose another folder with --data-dir.`,
    );
  }
  // A folder that root restored from a backup belongs to root.
  await handOver(clusterDir, account);
  return password;
}

/** The cluster gets its name only when it is complete, so a kill on the way leaves just a draft. */
async function createCluster(
  { clusterDir, binaries, account, durable }: ClusterOptions,
  password: string,
): Promise<void> {
  const dataDir = dirname(clusterDir);
  const draft = await mkdtemp(join(dataDir, DRAFT_PREFIX));
  try {
    await writeFile(join(draft, 'password'), password, { mode: 0o600 });
    await handOver(draft, account);
    const args = (path: string) => [
      `--pgdata=${join(path, 'cluster')}`,
      `--pwfile=${join(path, 'password')}`,
      `--username=${superuser}`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      // The built-in provider knows Unicode case, and needs no locale from the operating system.
      '--locale=C',
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
      ...(durable ? [] : ['--no-sync']),
    ];
    const initdb = spawnInFolder(binaries.initdb, args, draft, account);
    let complaints = '';
    initdb.stderr?.setEncoding('utf8').on('data', (text: string) => (complaints += text));
    await once(initdb, 'close');
    if (initdb.exitCode !== 0)
      throw new Error(complaints || `initdb ended with ${initdb.signalCode ?? initdb.exitCode}`);
    await rename(join(draft, 'cluster'), clusterDir);
    await flushToDisk(dataDir);
  } finally {
    await removeDrafts(dataDir);
  }
}

async function removeDrafts(dataDir: string): Promise<void> {
  for (const name of await readdir(dataDir)) {
    if (!name.startsWith(DRAFT_PREFIX)) continue;
    // The initdb of a killed start may still be writing there. What it leaves is harmless, and goes next time.
    await rm(join(dataDir, name), { recursive: true, force: true }).catch(() => undefined);
  }
}
