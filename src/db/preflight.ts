import { SetupError } from '../lib/errors.js';
import { checkRestricted } from './checkup/access.js';
import { checkMigrations } from './checkup/storage.js';
import { withSession } from './session.js';

/** Refuses to run on a database that is behind this release, or as a role that row-level security would not bind. */
export async function assertReady(appUrl: string): Promise<void> {
  await withSession(appUrl, 'DATABASE_APP_URL', async (client) => {
    for (const check of [checkRestricted, checkMigrations]) {
      const found = (await check(client, new Date())).find(({ level }) => level === 'failure');
      if (found) throw new SetupError(`${found.problem} ${found.remedy}`);
    }
  });
}
