import pg from 'pg';

import { withSession } from './session.js';

export interface DatabaseUrls {
  ownerUrl: string;
  appUrl: string;
}

/** Gives a server that we manage the same two roles that production has. Neither is a superuser. */
export async function provision(
  superuserUrl: string,
  database: string,
  passwords: { owner: string; app: string },
): Promise<DatabaseUrls> {
  const roles = { caregate_owner: passwords.owner, caregate_app: passwords.app };
  await withSession(superuserUrl, 'the data folder', async (client) => {
    for (const [role, password] of Object.entries(roles)) {
      const exists = (await client.query('SELECT FROM pg_roles WHERE rolname = $1', [role])).rowCount;
      await client.query(`${exists ? 'ALTER' : 'CREATE'} ROLE ${role} LOGIN PASSWORD ${pg.escapeLiteral(password)}`);
    }
    if (!(await client.query('SELECT FROM pg_database WHERE datname = $1', [database])).rowCount) {
      await client.query(`CREATE DATABASE ${pg.escapeIdentifier(database)} OWNER caregate_owner`);
    }
  });
  const urlOf = (username: keyof typeof roles) =>
    Object.assign(new URL(superuserUrl), { username, password: roles[username], pathname: `/${database}` }).href;
  return { ownerUrl: urlOf('caregate_owner'), appUrl: urlOf('caregate_app') };
}
