import type pg from 'pg';

export interface Finding {
  /** A failure is unsafe or stops work. A warning can wait. */
  level: 'failure' | 'warning';
  problem: string;
  remedy: string;
}

/** Reads only, and as the restricted role, so it can run wherever a gateway can. */
export type Check = (client: pg.Client, now: Date) => Promise<Finding[]>;

export const failure = (problem: string, remedy: string): Finding => ({ level: 'failure', problem, remedy });
export const warning = (problem: string, remedy: string): Finding => ({ level: 'warning', problem, remedy });

export const MIGRATE = 'Run `caregate migrate`.';
export const asOwner = (statement: string) => `As the owner, run: ${statement}`;

/** A condition on `pg_class c`. It holds for no row, and does not fail, before the first migration. */
export const OUR_TABLES = `c.relnamespace = to_regnamespace('caregate') AND c.relkind IN ('r', 'p')`;
export const TABLE_NAME = `format('caregate.%I', c.relname)`;

export async function rowsOf<Row extends pg.QueryResultRow>(
  client: pg.Client,
  text: string,
  values?: unknown[],
): Promise<Row[]> {
  return (await client.query<Row>(text, values)).rows;
}
