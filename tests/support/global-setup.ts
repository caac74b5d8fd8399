import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import type { TestProject } from 'vitest/node';

import { startEmbeddedPostgres } from '../../src/db/embedded/index.js';
import { migrate } from '../../src/db/migrate.js';
import { provision } from '../../src/db/provision.js';
import { chosenPostgres, startOutsidePostgres } from './outside-postgres.js';

declare module 'vitest' {
  export interface ProvidedContext {
    template: { superuserUrl: string; ownerUrl: string; appUrl: string };
    /** A folder that is removed after the run. */
    scratch: string;
  }
}

/** The server is thrown away, so it does nothing to survive a crash. `doctor` would report autovacuum or synchronous_commit. */
const settings = {
  fsync: 'off',
  full_page_writes: 'off',
  wal_level: 'minimal',
  max_wal_senders: '0',
  wal_init_zero: 'off',
  max_connections: '500',
};

/** Cheaper sign-ins and reads. Older servers do not know these. */
const newerSettings = { scram_iterations: '1', io_method: 'sync' };

/** One PostgreSQL server for the run, with a migrated database that each test file clones. */
export default async function setUp(project: TestProject) {
  const dataDir = await mkdtemp(join(tmpdir(), 'caregate-test-'));
  const outside = chosenPostgres ? await startOutsidePostgres(chosenPostgres, dataDir, settings) : undefined;
  if (outside) console.log(`The tests' databases are on PostgreSQL ${outside.major}, from ${chosenPostgres}.`);
  const postgres = outside ?? (await startEmbeddedPostgres({ dataDir, settings: { ...settings, ...newerSettings } }));
  const stop = async () => {
    await postgres.stop();
    await rm(dataDir, { recursive: true, force: true });
  };
  try {
    const urls = await provision(postgres.superuserUrl, 'migrated', { owner: 'owner', app: 'app' });
    await migrate(urls.ownerUrl, urls.appUrl);
    project.provide('template', { superuserUrl: postgres.superuserUrl, ...urls });
    project.provide('scratch', dataDir);
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}
