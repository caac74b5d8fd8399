import { formatNumber } from '../ui/format';
import type { Bounds, Cell } from './selection';
import {
  columnOf,
  headingsOf,
  MAX_COLUMNS,
  MAX_ROWS,
  noteColumnOf,
  type Role,
  roleAt,
  type Sheet,
  type SheetColumn,
} from './sheet';

/** Each gives a new sheet that shares the rows it leaves alone, which makes the undo history cheap. */

export function assertFits(rows: number, columns: number): void {
  if (rows > MAX_ROWS) throw new Error(`A table has at most ${formatNumber(MAX_ROWS)} rows. Nothing was changed.`);
  if (columns > MAX_COLUMNS) throw new Error(`A table has at most ${MAX_COLUMNS} columns. Nothing was changed.`);
}

export function insertRows(sheet: Sheet, at: number, count: number): Sheet {
  assertFits(sheet.rows.length + count, 0);
  const blank = headingsOf(sheet).map(() => '');
  return { ...sheet, rows: sheet.rows.toSpliced(at, 0, ...Array.from({ length: count }, () => blank)) };
}

export const removeRows = (sheet: Sheet, { top, bottom }: Bounds): Sheet => ({
  ...sheet,
  rows: sheet.rows.filter((_, row) => row < top || row > bottom),
});

/** The neighbour on that side goes to the other side of `first`..`last`. */
function slide<Item>(items: Item[], first: number, last: number, step: 1 | -1): Item[] {
  const [from, to] = step > 0 ? [last + 1, first] : [first - 1, last];
  return items.toSpliced(from, 1).toSpliced(to, 0, ...items.slice(from, from + 1));
}

export const canMoveRows = (sheet: Sheet, { top, bottom }: Bounds, step: 1 | -1) =>
  Math.min(top, top + step) >= 0 && Math.max(bottom, bottom + step) < sheet.rows.length;

export const moveRows = (sheet: Sheet, { top, bottom }: Bounds, step: 1 | -1): Sheet => ({
  ...sheet,
  rows: slide(sheet.rows, top, bottom, step),
});

const firstOf = (sheet: Sheet, role: Role) => (role === 'inputs' ? 0 : sheet.inputs.length);

/** Where a new column of this role goes: after the others. */
export const endOf = (sheet: Sheet, role: Role) => firstOf(sheet, role) + sheet[role].length;

export function addColumn(sheet: Sheet, role: Role): Sheet {
  assertFits(0, noteColumnOf(sheet) + 1);
  const nameOf = (number: number) => `${role === 'inputs' ? 'Condition' : 'Result'} ${number}`;
  let number = sheet[role].length + 1;
  while (headingsOf(sheet).includes(nameOf(number))) number += 1;
  const at = endOf(sheet, role);
  return {
    ...sheet,
    [role]: [...sheet[role], columnOf({ name: nameOf(number) })],
    rows: sheet.rows.map((row) => row.toSpliced(at, 0, '')),
  };
}

export const canRemoveColumn = (sheet: Sheet, at: number) =>
  roleAt(sheet, at) === 'inputs' || (roleAt(sheet, at) === 'outputs' && sheet.outputs.length > 1);

export const removeColumn = (sheet: Sheet, at: number): Sheet => ({
  ...sheet,
  inputs: sheet.inputs.filter((_, index) => index !== at),
  outputs: sheet.outputs.filter((_, index) => index !== at - sheet.inputs.length),
  rows: sheet.rows.map((row) => row.toSpliced(at, 1)),
});

export const canMoveColumn = (sheet: Sheet, at: number, step: 1 | -1) =>
  at + step >= 0 && roleAt(sheet, at) !== undefined && roleAt(sheet, at) === roleAt(sheet, at + step);

export function moveColumn(sheet: Sheet, at: number, step: 1 | -1): Sheet {
  const role = roleAt(sheet, at) ?? 'outputs';
  const own = at - firstOf(sheet, role);
  return {
    ...sheet,
    [role]: slide(sheet[role], own, own, step),
    rows: sheet.rows.map((row) => slide(row, at, at, step)),
  };
}

export function changeColumn(sheet: Sheet, at: number, change: Partial<SheetColumn>): Sheet {
  const changed = (role: Role) =>
    sheet[role].map((column, index) => (firstOf(sheet, role) + index === at ? { ...column, ...change } : column));
  return { ...sheet, inputs: changed('inputs'), outputs: changed('outputs') };
}

/** Makes a condition the first result, or a result the last condition. */
export function switchRole(sheet: Sheet, at: number): Sheet {
  const rest = removeColumn(sheet, at);
  const moved = columnOf({ name: headingsOf(sheet)[at] ?? '' });
  const side =
    roleAt(sheet, at) === 'inputs' ? { outputs: [moved, ...rest.outputs] } : { inputs: [...rest.inputs, moved] };
  const rows = sheet.rows.map((row) => row.toSpliced(at, 1).toSpliced(rest.inputs.length, 0, row[at] ?? ''));
  return { ...rest, ...side, rows };
}

export const widthOf = (block: string[][]) => block.reduce((most, cells) => Math.max(most, cells.length), 0);

/** Adds the rows that the block needs, and result columns if it would reach past the notes. */
export function writeBlock(given: Sheet, { row: top, column: left }: Cell, block: string[][]): Sheet {
  const right = left + widthOf(block);
  let sheet = given;
  if (right > noteColumnOf(given) + 1) {
    assertFits(0, right);
    while (noteColumnOf(sheet) < right) sheet = addColumn(sheet, 'outputs');
  }
  assertFits(top + block.length, 0);
  sheet = insertRows(sheet, sheet.rows.length, Math.max(0, top + block.length - sheet.rows.length));
  const rows = sheet.rows.map((row, index) => {
    const cells = block[index - top];
    return cells ? row.toSpliced(left, cells.length, ...cells) : row;
  });
  return { ...sheet, rows };
}

/** Only rows that exist are filled. */
export const fill = (sheet: Sheet, { top, bottom, left, right }: Bounds, text: string): Sheet => ({
  ...sheet,
  rows: sheet.rows.map((cells, row) =>
    row < top || row > bottom ? cells : cells.map((cell, column) => (column < left || column > right ? cell : text)),
  ),
});
