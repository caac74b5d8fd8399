import { LRUCache } from 'lru-cache';
import pg from 'pg';

import { remember } from '../lib/collections.js';
import type { Log } from '../lib/log.js';
import { type Orm, ormOver, type Send, senderOf, type Statement, types } from './connection.js';
import { readingTogether } from './reads.js';
import { isSqlError, SqlError } from './sql-error.js';
import { POOL_WAIT_MS } from './timeouts.js';
import { beginStatement, runTransaction, type Transaction } from './transaction.js';

const CONTENTION_ATTEMPTS = 4;
const SLOW_MS = 100;
const REPLAN_EVERY_MS = 5000;

/** The restricted role's pool. Nothing is set for longer than a transaction. */
export interface Database {
  /** `body` runs again after a deadlock, so it must have no effects outside the transaction. */
  transact<Result>(
    organizationId: string,
    body: (transaction: Transaction) => Result | Promise<Result>,
  ): Promise<Result>;
  /** Its queries that come together share a read-only transaction, in one round trip. */
  reader(organizationId: string): Orm;
  /** One reader for all of a tenant's requests, so that they share round trips when busy. For quick queries only. */
  commonReader(organizationId: string): Orm;
  /** No tenant is set, so only the functions of cross-tenant.ts yield anything. */
  readonly unscoped: Orm;
  /** The pool's connections, and the callers that wait for one. */
  usage(): { busy: number; idle: number; waiting: number };
  close(): Promise<void>;
}

export interface DatabaseOptions {
  url: string;
  poolSize: number;
  /** How long a statement waits for a connection. */
  poolWaitMs?: number;
  statementTimeoutMs?: number;
  /** False behind a pooler that does not keep track of them. */
  preparedStatements?: boolean;
  log: Log;
  onStatement?: (statement: Statement) => void;
}

export function openDatabase({
  url,
  poolSize,
  poolWaitMs = POOL_WAIT_MS,
  statementTimeoutMs,
  preparedStatements = true,
  log,
  onStatement,
}: DatabaseOptions): Database {
  const pool = new pg.Pool({
    connectionString: url,
    max: poolSize,
    pipeline: true,
    types,
    keepAlive: true,
    connectionTimeoutMillis: poolWaitMs,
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
  async function replan(client: pg.PoolClient, send: Send): Promise<void> {
    replannedAt.set(client, performance.now());
    // Awaited, as a pooler may hand the session on when this is answered, with the next BEGIN already sent to it.
    await send({ text: 'DISCARD PLANS' }).catch(() => undefined);
  }

  function needsReplanning(client: pg.PoolClient, startedAt: number): boolean {
    const now = performance.now();
    return now - startedAt >= SLOW_MS && now - (replannedAt.get(client) ?? -Infinity) >= REPLAN_EVERY_MS;
  }

  async function withConnection<Result>(use: (send: Send) => Promise<Result>): Promise<Result> {
    const client = await pool.connect().catch((error: unknown) => Promise.reject(new SqlError(error)));
    const sendNow = senderOf(client, preparedStatements);
    const send: Send = (statement) => {
      onStatement?.(statement);
      return sendNow(statement);
    };
    const startedAt = performance.now();
    let broken = false;
    try {
      const result = await use(send);
      if (needsReplanning(client, startedAt)) await replan(client, send);
      return result;
    } catch (error) {
      broken = isSqlError(error, 'unavailable');
      throw error;
    } finally {
      client.release(broken);
    }
  }

  const reader = (organizationId: string) =>
    ormOver(readingTogether(withConnection, () => beginStatement(organizationId, 'READ ONLY', statementTimeoutMs)));
  const commonReaders = new LRUCache<string, Orm>({ max: 2000 });

  return {
    async transact(organizationId, body) {
      for (let attempt = 1; ; attempt++) {
        try {
          return await withConnection((send) => runTransaction(send, organizationId, body, statementTimeoutMs));
        } catch (error) {
          if (attempt === CONTENTION_ATTEMPTS || !isSqlError(error, 'contention')) throw error;
        }
      }
    },
    reader,
    commonReader: (organizationId) =>
      remember<string, Orm>(commonReaders, organizationId, () => reader(organizationId)),
    unscoped: ormOver((statement) => withConnection((send) => send(statement))),
    usage: () => ({ busy: pool.totalCount - pool.idleCount, idle: pool.idleCount, waiting: pool.waitingCount }),
    close: () => pool.end(),
  };
}
