import { migrate } from '../db/migrate.js';
import { type DatabaseUrls, provision } from '../db/provision.js';
import { storedSecret } from './dev-secrets.js';

/** Gives the embedded server its roles and this release's tables. */
export async function prepareDevDatabase(superuserUrl: string, dataDir: string): Promise<DatabaseUrls> {
  const passwords = {
    owner: await storedSecret(dataDir, 'owner.password'),
    app: await storedSecret(dataDir, 'app.password'),
  };
  const urls = await provision(superuserUrl, 'caregate', passwords);
  await migrate(urls.ownerUrl, urls.appUrl);
  return urls;
}
