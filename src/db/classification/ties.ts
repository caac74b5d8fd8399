import { type SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';

import { ALSO_PART2 } from '../enums.js';
import { executions } from '../tables/index.js';

/** The patient whose rows are sought. */
export interface Subject {
  id: string;
  reference: string;
  /** What replaces the reference. */
  pseudonym: string;
  /** The IDs of the patient's rows in the tables that the tie or its table leads through. */
  related: string[];
}

/** One way in which a row belongs to a patient. */
export interface Tie {
  /** The tables whose rows must be found first; `all` is every table of a patient's records. */
  through?: PgTable[] | 'all';
  about(subject: Subject): SQL;
  /** Whether the row concerns another patient as well. Here `related` has only the rows that do. */
  shared?(subject: Subject): SQL;
}

export const isRelated = (id: SQL | PgColumn, { related }: Subject) => sql`${id} = ANY(${sql.param(related)}::uuid[])`;

export const byPatientId = (column: PgColumn): Tie => ({ about: ({ id }) => sql`${column} = ${id}` });

const namesOthers = (list: SQL | PgColumn, { reference }: Subject) =>
  sql`(${list})::jsonb - ${reference}::text - ${ALSO_PART2}::text <> '[]'`;

/** `list` is a JSON list of references. */
export const byList = (list: SQL | PgColumn): Tie => ({
  about: ({ reference }) => sql`(${list})::jsonb ? ${reference}`,
  shared: (subject) => namesOthers(list, subject),
});

export const byReference = (column: PgColumn): Tie =>
  column.getSQLType() === 'json'
    ? byList(column)
    : {
        about: ({ reference }) => sql`${column} = ${reference}`,
        shared: ({ reference }) => sql`${column} <> ${reference}`,
      };

/** `id` holds the ID of a row of one of these tables, and the row belongs to whomever that one does. */
export const through = (id: SQL | PgColumn, ...tables: PgTable[]): Tie => ({
  through: tables,
  about: (subject) => isRelated(id, subject),
  shared: (subject) => isRelated(id, subject),
});

/**
 * For what a step makes. The step can name a patient whom its execution is not about, so the execution itself is asked
 * whether it has seen anybody else's data, or protected data that names nobody.
 */
export const madeBy = (executionId: PgColumn): Tie => ({
  ...through(executionId, executions),
  shared: (subject) => sql`EXISTS (SELECT FROM ${executions} WHERE ${executions.id} = ${executionId} AND (
    ${namesOthers(executions.patients, subject)}
    OR json_array_length(${executions.patients}) = 0 AND ${executions.sensitivity} <> 'GENERAL'))`,
});
