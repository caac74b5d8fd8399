import pg from 'pg';

import { messageOf, SetupError } from '../lib/errors.js';

/** One session, for setting up and checking. `setting` names where the URL came from, for messages. */
export async function withSession<Result>(
  url: string,
  setting: string,
  use: (client: pg.Client) => Promise<Result>,
  config: pg.ClientConfig = {},
): Promise<Result> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000, ...config });
  client.on('error', () => undefined);
  try {
    await client.connect();
  } catch (error) {
    throw new SetupError(`Cannot connect to the database at ${setting}: ${messageOf(error)}`);
  }
  try {
    return await use(client);
  } catch (error) {
    const cause = error instanceof Error && error.cause instanceof pg.DatabaseError ? error.cause : error;
    throw cause instanceof pg.DatabaseError
      ? new SetupError(`The database at ${setting} refused: ${cause.message}`)
      : cause;
  } finally {
    await client.end();
  }
}

/** A pooler or a proxy makes up the process ID that a client is greeted with. */
export async function isPooled(client: pg.Client): Promise<boolean> {
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  return 'processID' in client && client.processID !== rows[0]?.pid;
}
