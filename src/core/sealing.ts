import type { Services } from './services.js';

type Row = { organizationId: string; id: string };

/** A column that holds a sealed value has a name that begins with `sealed`; that is how rotation finds it. */
export type SealedColumn = `sealed${string}`;

const contextOf = ({ organizationId, id }: Row, column: SealedColumn) => `${organizationId}/${id}/${column}`;

export function seal({ keyring }: Pick<Services, 'keyring'>, row: Row, column: SealedColumn, plain: string): string {
  return keyring.seal(plain, contextOf(row, column));
}

export function unseal<Column extends SealedColumn>(
  { keyring }: Pick<Services, 'keyring'>,
  row: Row & Record<Column, string>,
  column: Column,
): string {
  const values: Record<Column, string> = row;
  return keyring.open(values[column], contextOf(row, column));
}
