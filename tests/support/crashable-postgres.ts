import { readFile } from 'node:fs/promises';
import { join } from 'node:path';

import { startEmbeddedPostgres } from '../../src/db/embedded/index.js';
import { migrate } from '../../src/db/migrate.js';
import { provision } from '../../src/db/provision.js';
import { freePort } from '../../src/lib/free-port.js';

/** A migrated database on a server of the caller's own, which comes back on the same port after a stop or a crash. */
export async function startCrashablePostgres(
  dataDir: string,
  settings: Record<string, string>,
  defer: (stop: () => Promise<void>) => void,
) {
  const options = { dataDir, settings: { ...settings, port: String(await freePort()) } };
  let exited = () => {};
  const launch = () => startEmbeddedPostgres({ ...options, onUnexpectedExit: () => exited() });
  let server = await launch();
  defer(() => server.stop());
  const { ownerUrl, appUrl } = await provision(server.superuserUrl, 'caregate', { owner: 'owner', app: 'app' });
  await migrate(ownerUrl, appUrl);
  return {
    appUrl,
    superuserUrl: Object.assign(new URL(server.superuserUrl), { pathname: '/caregate' }).href,
    stop: () => server.stop(),
    /** SIGQUIT ends it without a checkpoint, so the next start has to replay the log. */
    async crash() {
      const pid = parseInt(await readFile(join(dataDir, 'postgres/postmaster.pid'), 'utf8'));
      await new Promise<void>((resolve) => {
        exited = resolve;
        process.kill(pid, 'SIGQUIT');
      });
      await server.stop();
    },
    restart: async () => void (server = await launch()),
  };
}
