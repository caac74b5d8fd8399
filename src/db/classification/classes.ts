import { getTableColumns, getTableName, type SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';

import { required } from '../../lib/collections.js';
import { byReference, type Subject, type Tie } from './ties.js';

export const ERASED = '[erased]';

export type DataClass =
  /** IDs, times, states and the organization's configuration. */
  | 'plain'
  /** About a person who signs in: a name, an address, their own words. */
  | 'personal'
  /** A patient's reference, or a JSON list of them. */
  | 'patient'
  /** May hold anything about a patient. */
  | 'content'
  /** A credential. It must be sealed or hashed. */
  | 'secret'
  /** A regulated identifier, such as a birth date or a phone number. It must be sealed or hashed. */
  | 'regulated';

/** What anonymization puts in place of a value. Applied twice, it must give the same. */
export type Eraser = (column: PgColumn, subject: Subject) => SQL;

/** Each class lists its columns, with spaces between. */
interface Declaration extends Partial<Record<DataClass, string>> {
  /** For content that needs more than null, or `[erased]` where text is required. */
  erasers?: Record<string, Eraser>;
  /** How a row belongs to a patient, besides by its columns of the class `patient`. Any one is enough. */
  ties?: Tie[];
  /** Of a patient's rows, those that work is still to be done on. */
  unfinished?: SQL;
  /** By default anonymization updates a patient's rows. Those that triggers guard are left to `anonymize_patient`. */
  erasure?: 'delete' | 'guarded';
  /** Caregate's own bookkeeping, which a patient's export leaves out. */
  internal?: true;
}

export interface ClassifiedColumn {
  key: string;
  column: PgColumn;
  dataClass: DataClass;
  eraser: Eraser | undefined;
}

export interface Classified extends Pick<Declaration, 'unfinished' | 'erasure' | 'internal'> {
  name: string;
  table: PgTable;
  columns: ClassifiedColumn[];
  ties: Tie[];
}

const dataClasses = ['plain', 'personal', 'patient', 'content', 'secret', 'regulated'] as const;
const IMPLIED = ['organizationId', 'id', 'createdAt'];

export const renamedIn = (list: SQL | PgColumn, { reference, pseudonym }: Subject) =>
  sql`(SELECT coalesce(jsonb_agg(CASE name WHEN ${reference} THEN ${pseudonym} ELSE name END ORDER BY place), '[]')
    FROM json_array_elements_text(${list}) WITH ORDINALITY AS listed(name, place))`;

const rename: Eraser = (column, subject) =>
  column.getSQLType() === 'json'
    ? renamedIn(column, subject)
    : sql`CASE ${column} WHEN ${subject.reference} THEN ${subject.pseudonym} ELSE ${column} END`;

export const becomes =
  (text: string): Eraser =>
  () =>
    sql`${text}::text`;

/** A correlation ID is the publisher's choice, and may well name the patient. */
export const correlationId: Eraser = (_, { pseudonym }) => sql`${pseudonym}::text`;

function usualEraser(name: string, column: PgColumn): Eraser {
  if (!column.notNull) return () => sql`NULL`;
  if (column.getSQLType() === 'text') return becomes(ERASED);
  throw new Error(`${name} is content that cannot be null, so it needs an eraser.`);
}

export function classify(table: PgTable, declaration: Declaration): Classified {
  const name = getTableName(table);
  const declared = getTableColumns(table);
  const keysOf = (dataClass: DataClass) => [
    ...(dataClass === 'plain' ? IMPLIED.filter((key) => key in declared) : []),
    ...(declaration[dataClass]?.trim().split(/\s+/) ?? []),
  ];
  const columns = dataClasses.flatMap((dataClass) =>
    keysOf(dataClass).map((key): ClassifiedColumn => {
      const column = required(declared[key], `the classified column ${name}.${key}`);
      const erases = dataClass === 'content' && declaration.erasure !== 'delete';
      const eraser =
        dataClass === 'patient'
          ? rename
          : erases
            ? (declaration.erasers?.[key] ?? usualEraser(`${name}.${key}`, column))
            : undefined;
      return { key, column, dataClass, eraser };
    }),
  );
  const named = columns.filter(({ dataClass }) => dataClass === 'patient').map(({ column }) => byReference(column));
  const { unfinished, erasure, internal, ties = [] } = declaration;
  return { name, table, columns, ties: [...named, ...ties], unfinished, erasure, internal };
}
