import type { SQL } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';

import { groupBy, remember } from '../lib/collections.js';
import { isUuid } from '../lib/ids.js';
import { bulkInsert, bulkUpdate, depthOf, jsonOfRows } from './bulk.js';
import { type Orm, ormOver, type Send, type Statement, statementOf } from './connection.js';
import { STATEMENT_TIMEOUT_MS } from './timeouts.js';

/** A holder that is silent for this long loses its session, and with it its locks and its chance to commit. */
const LEASE = '15s';

/**
 * Only `orm` waits for the database. The other writes travel with the next query or with the commit, and a failure of
 * one of them surfaces there.
 */
export interface Transaction {
  readonly orm: Orm;
  insert<Table extends PgTable>(table: Table, row: Table['$inferInsert']): void;
  /** Passes over a row that would break a unique constraint. */
  insertIfAbsent<Table extends PgTable>(table: Table, row: Table['$inferInsert']): void;
  update<Table extends PgTable>(table: Table, changes: { id: string } & Partial<Table['$inferInsert']>): void;
  execute(statement: SQL): void;
  /** A query that needs no round trip of its own, as long as `rows` is awaited only after the commit. */
  queryLast<Row>(statement: SQL): Pending<Row>;
  /** Waits for the tenant's lock of this name, and holds it to the end. Later statements see what its last holder did. */
  lock(name: string, options?: { shared: boolean }): void;
}

export interface Pending<Row> {
  rows: Promise<Row[]>;
}

export function beginStatement(
  organizationId: string,
  mode: 'READ ONLY' | 'READ WRITE',
  timeoutMs = STATEMENT_TIMEOUT_MS,
): Statement {
  if (!isUuid(organizationId)) throw new Error('A transaction needs the ID of an organization.');
  // A read is sent together with its COMMIT, and so is never idle.
  const lease = mode === 'READ ONLY' ? '' : `SET LOCAL idle_in_transaction_session_timeout = '${LEASE}';`;
  // Every query has an index. Plans are cached, and one made while a table was empty would go on scanning it as it fills.
  return {
    text: `BEGIN ISOLATION LEVEL READ COMMITTED ${mode}; SET LOCAL caregate.organization_id = '${organizationId}';
      ${lease} SET LOCAL statement_timeout = ${timeoutMs}; SET LOCAL enable_seqscan = off; SET LOCAL jit = off`,
  };
}

export async function runTransaction<Result>(
  send: Send,
  organizationId: string,
  body: (transaction: Transaction) => Result | Promise<Result>,
  timeoutMs?: number,
): Promise<Result> {
  const inserts = new Map<PgTable, object[]>();
  const optionalInserts = new Map<PgTable, object[]>();
  const updates = new Map<PgTable, Map<string, { id: string }>>();
  let failure: Error | undefined;
  let open = true;

  /** After one failure every statement fails with "transaction is aborted"; the first is the one to report. */
  async function query(statement: Statement): Promise<unknown[]> {
    if (!open) throw new Error('The transaction has ended.');
    const rows = await send(statement).catch((error: Error) => {
      failure ??= error;
      return [];
    });
    if (failure) throw failure;
    return rows;
  }

  const post = (statement: Statement) => void query(statement).catch(() => undefined);

  function flush(): void {
    for (const [table, rows] of optionalInserts) {
      post({ text: `${bulkInsert(table)} ON CONFLICT DO NOTHING`, values: [jsonOfRows(rows)] });
    }
    for (const [table, rows] of [...inserts].sort(([a], [b]) => depthOf(a) - depthOf(b))) {
      post({ text: bulkInsert(table), values: [jsonOfRows(rows)] });
    }
    for (const [table, all] of updates) {
      for (const [keys, rows] of groupBy(all.values(), definedKeys)) {
        post({ text: bulkUpdate(table, keys), values: [jsonOfRows(rows), rows.map(({ id }) => id)] });
      }
    }
    optionalInserts.clear();
    inserts.clear();
    updates.clear();
  }

  const afterFlush: Send = (statement) => {
    flush();
    return query(statement);
  };

  function queryLast<Row>(statement: SQL): Pending<Row> {
    const rows = afterFlush(statementOf(statement)) as Promise<Row[]>; // The caller knows what it has asked for.
    rows.catch(() => undefined);
    return { rows };
  }

  post(beginStatement(organizationId, 'READ WRITE', timeoutMs));
  try {
    const result = await body({
      orm: ormOver(afterFlush),
      insert: (table, row) => void remember(inserts, table, () => []).push(row),
      insertIfAbsent: (table, row) => void remember(optionalInserts, table, () => []).push(row),
      update(table, changes) {
        const rows = remember(updates, table, () => new Map());
        const earlier = rows.get(changes.id);
        rows.set(changes.id, earlier ? { ...earlier, ...changes } : changes);
      },
      execute: (statement) => void queryLast(statement),
      queryLast,
      lock: (name, options) =>
        post({
          text: `SELECT pg_advisory_xact_lock${options?.shared ? '_shared' : ''}(hashtextextended($1, 0))`,
          values: [`${name}:${organizationId}`],
        }),
    });
    await afterFlush({ text: 'COMMIT' });
    return result;
  } catch (error) {
    open = false;
    await send({ text: 'ROLLBACK' }).catch(() => undefined);
    throw error;
  } finally {
    open = false;
  }
}

function definedKeys(row: Record<string, unknown>): string {
  return Object.keys(row)
    .filter((key) => row[key] !== undefined)
    .join(',');
}
