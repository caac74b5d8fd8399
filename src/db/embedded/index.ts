import { join, resolve } from 'node:path';

import { messageOf, SetupError } from '../../lib/errors.js';
import { serverAccount } from './account.js';
import { findBinaries } from './binaries.js';
import { ensureCluster, superuser } from './cluster.js';
import { prepareDataFolder } from './data-folder.js';
import { clearLeftoverServer } from './leftover-server.js';
import { lockDataFolder } from './lock.js';
import { host, startServer } from './server.js';

export interface EmbeddedPostgresOptions {
  dataDir: string;
  /** Overrides for postgresql.conf, which last for this run only. */
  settings?: Record<string, string>;
  /** The data folder stays locked until `stop` is called. */
  onUnexpectedExit?: (reason: string) => void;
}

export interface EmbeddedPostgres {
  superuserUrl: string;
  stop(): Promise<void>;
}

/** Runs a private PostgreSQL server out of the data folder. Every failure is a one-line `SetupError`. */
export async function startEmbeddedPostgres(options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  const { settings = {}, onUnexpectedExit } = options;
  const dataDir = resolve(options.dataDir);
  const clusterDir = join(dataDir, 'postgres');
  let unlock: (() => void) | undefined;
  try {
    await prepareDataFolder(dataDir);
    unlock = await lockDataFolder(dataDir);
    const account = await serverAccount(clusterDir);
    const binaries = await findBinaries(account);
    const password = await ensureCluster({ clusterDir, binaries, account, durable: settings.fsync !== 'off' });
    await clearLeftoverServer(clusterDir, binaries);
    const server = await startServer({ clusterDir, binaries, account, settings, onUnexpectedExit });

    let stopped: Promise<void> | undefined;
    return {
      superuserUrl: `postgres://${superuser}:${encodeURIComponent(password)}@${host}:${server.port}/postgres`,
      stop: () => (stopped ??= server.stop().finally(unlock)),
    };
  } catch (error) {
    unlock?.();
    if (error instanceof SetupError) throw error;
    const cause = messageOf(error).trim().replace(/\s+/g, ' ');
    throw new SetupError(`PostgreSQL could not start in ${dataDir}: ${cause}`, { cause: error });
  }
}
