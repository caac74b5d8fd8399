import pg from 'pg';

import type { Log } from '../lib/log.js';
import { type Orm, ormOver, type Send, senderOf, type Statement } from './connection.js';
import { isSqlError, SqlError } from './sql-error.js';
import { beginStatement, runTransaction, type Transaction } from './transaction.js';

const CONTENTION_ATTEMPTS = 4;
const SLOW_MS = 100;
const REPLAN_EVERY_MS = 5000;

/** The restricted role's pool. Nothing is set for longer than a transaction. */
export interface Database {
  /** `body` runs again after a deadlock, so it must have no effects outside the transaction. */
  transact<Result>(organizationId: string, body: (transaction: Transaction) => Promise<Result>): Promise<Result>;
  /** Each query is a read-only transaction of its own, in one round trip. */
  reader(organizationId: string): Orm;
  /** No tenant is set, so only the functions of cross-tenant.ts yield anything. */
  readonly unscoped: Orm;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  url: string;
  poolSize: number;
  log: Log;
  onStatement?: (statement: Statement) => void;
}

export function openDatabase({ url, poolSize, log, onStatement }: DatabaseOptions): Database {
  const pool = new pg.Pool({
    connectionString: url,
    max: poolSize,
    pipeline: true,
    keepAlive: true,
    connectionTimeoutMillis: 10_000,
    idleTimeoutMillis: 60_000,
    application_name: 'caregate',
  });
  pool.on('error', (error) => log.warn({ err: new SqlError(error) }, 'Lost an idle database connection'));
  // A connection that breaks while in use also emits an error, which would end the process. Its statements report it.
  pool.on('connect', (client) => client.on('error', () => undefined));

  const replannedAt = new WeakMap<pg.PoolClient, number>();

  /**
   * To the planner, all indexes of an empty table are as good as each other, and it keeps its choice until the next
   * ANALYZE. In a burst that can mean a minute of reading all of a tenant's rows for each look-up.
   */
  function replanIfSlow(client: pg.PoolClient, send: Send, startedAt: number): void {
    const now = performance.now();
    if (now - startedAt < SLOW_MS || now - (replannedAt.get(client) ?? -Infinity) < REPLAN_EVERY_MS) return;
    replannedAt.set(client, now);
    send({ text: 'DISCARD PLANS' }).catch(() => undefined);
  }

  async function withConnection<Result>(use: (send: Send) => Promise<Result>): Promise<Result> {
    const client = await pool.connect().catch((error: unknown) => Promise.reject(new SqlError(error)));
    const sendNow = senderOf(client);
    const send: Send = (statement) => {
      onStatement?.(statement);
      return sendNow(statement);
    };
    const startedAt = performance.now();
    let broken = false;
    try {
      const result = await use(send);
      replanIfSlow(client, send, startedAt);
      return result;
    } catch (error) {
      broken = isSqlError(error, 'unavailable');
      throw error;
    } finally {
      client.release(broken);
    }
  }

  return {
    async transact(organizationId, body) {
      for (let attempt = 1; ; attempt++) {
        try {
          return await withConnection((send) => runTransaction(send, organizationId, body));
        } catch (error) {
          if (attempt === CONTENTION_ATTEMPTS || !isSqlError(error, 'contention')) throw error;
        }
      }
    },
    reader: (organizationId) =>
      ormOver((statement) =>
        withConnection(async (send) => {
          const statements = [beginStatement(organizationId, 'READ ONLY'), statement, { text: 'COMMIT' }];
          const [, rows = []] = await Promise.all(statements.map(send));
          return rows;
        }),
      ),
    unscoped: ormOver((statement) => withConnection((send) => send(statement))),
    close: () => pool.end(),
  };
}
