import { createHash } from 'node:crypto';

import type { SQL } from 'drizzle-orm';
import { PgDialect } from 'drizzle-orm/pg-core';
import { PgRemoteDatabase, PgRemoteSession } from 'drizzle-orm/pg-proxy';
import pg from 'pg';

import { corkForTick } from '../lib/batching.js';
import { SqlError } from './sql-error.js';

export interface Statement {
  text: string;
  values?: unknown[];
  rowMode?: 'array';
}

export type Send = (statement: Statement) => Promise<unknown[]>;

/** `send` goes past the ORM, to the same transaction. */
export type Orm = PgRemoteDatabase & { send: Send };

export const dialect = new PgDialect({ casing: 'snake_case' });

export function statementOf(statement: SQL): Statement {
  const { sql: text, params: values } = dialect.sqlToQuery(statement);
  return { text, values };
}

/** Rows are full of instants, and the driver's own parser takes three times as long as the engine's. */
export const types = new pg.TypeOverrides();
const parseAnyInstant = pg.types.getTypeParser(pg.types.builtins.TIMESTAMPTZ) as (text: string) => unknown; // It is typed `any`.
types.setTypeParser(pg.types.builtins.TIMESTAMPTZ, (text) =>
  text.startsWith('20') && text[4] === '-' && text.at(-1) !== 'C' ? new Date(text) : parseAnyInstant(text),
);

export function ormOver(send: Send): Orm {
  const session = new PgRemoteSession(
    async (text, values, method) => ({
      rows: await send({ text, values, rowMode: method === 'all' ? 'array' : undefined }),
    }),
    dialect,
    undefined,
  );
  return Object.assign(new PgRemoteDatabase(dialect, session, undefined), { send });
}

const MAX_PREPARED = 1000;
const preparedNames = new Map<string, string>();

/** From the text, so that processes which share a server's session through a pooler never run each other's statement. */
function preparedName(text: string): string | undefined {
  if (!preparedNames.has(text) && preparedNames.size < MAX_PREPARED)
    preparedNames.set(text, createHash('sha256').update(text).digest('base64url').slice(0, 16));
  return preparedNames.get(text);
}

/** Sends without waiting for earlier answers. */
export function senderOf(client: pg.PoolClient, prepare: boolean): Send {
  const { stream } = client.connection;
  return async ({ text, values, rowMode }) => {
    corkForTick(stream);
    try {
      const config = { text, values, rowMode, name: values && prepare ? preparedName(text) : undefined };
      return (await client.query<Record<string, unknown>>(config)).rows;
    } catch (error) {
      throw new SqlError(error);
    }
  };
}
