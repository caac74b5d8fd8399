import pg from 'pg';

import { messageOf } from '../lib/errors.js';

/** A database failure without the values involved, which may be patient data. */
export class SqlError extends Error {
  /** The SQLSTATE. A failure of the connection itself is 08000. */
  readonly state: string;
  readonly constraint: string | undefined;

  constructor(error: unknown) {
    const server = error instanceof pg.DatabaseError ? error : undefined;
    const state = server?.code ?? '08000';
    // The messages of data exceptions, class 22, quote the value.
    super(`${state.startsWith('22') ? 'Invalid data' : messageOf(error)} (SQLSTATE ${state})`);
    this.state = state;
    this.constraint = server?.constraint;
  }
}

/** Thrown by a transaction that finds another has got in ahead of it, so that it is run again. */
export class Overtaken extends SqlError {
  override readonly state = '40001';

  constructor() {
    super('Another transaction got in ahead of this one.');
  }
}

/** The ORM wraps what the driver throws. */
export function sqlErrorOf(error: unknown): SqlError | undefined {
  if (error instanceof SqlError) return error;
  return error instanceof Error ? sqlErrorOf(error.cause) : undefined;
}

const kinds = {
  /** The transaction rolled back because of another; running it again is safe. */
  contention: /^(40001|40P01)$/,
  /** The server is down, full or slow. If this came from COMMIT, the transaction may have committed. */
  unavailable: /^(08|53|57|58|25P03|25006|55P03)/,
  /** Of those, a statement that ran out of time. Its transaction has rolled back. */
  cancelled: /^57014$/,
  /** The rows are at fault, and would be again. */
  badData: /^(22|23|54)/,
};

export function isSqlError(error: unknown, kind: keyof typeof kinds): boolean {
  return kinds[kind].test(sqlErrorOf(error)?.state ?? '');
}

/** Whether one item of a batch could have caused this, as opposed to the state of the database. */
export function mayBeBadRow(error: unknown): boolean {
  return sqlErrorOf(error) === undefined || isSqlError(error, 'badData');
}
