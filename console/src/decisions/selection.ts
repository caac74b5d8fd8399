/** Both count from 0. */
export interface Cell {
  row: number;
  column: number;
}

/** The row of the headings. */
export const HEADER = -1;

/** `active` takes what is typed. `far` is the opposite corner, which Shift moves. */
export interface Selection {
  active: Cell;
  far: Cell;
}

export interface Bounds {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

export const only = (cell: Cell): Selection => ({ active: cell, far: cell });

export const boundsOf = ({ active, far }: Selection): Bounds => ({
  top: Math.min(active.row, far.row),
  bottom: Math.max(active.row, far.row),
  left: Math.min(active.column, far.column),
  right: Math.max(active.column, far.column),
});

export const clamp = ({ row, column }: Cell, last: Cell): Cell => ({
  row: Math.max(HEADER, Math.min(row, last.row)),
  column: Math.max(0, Math.min(column, last.column)),
});

export function shifted({ active, far }: Selection, rows: number, columns: number): Selection {
  const shift = ({ row, column }: Cell) => ({ row: row + rows, column: column + columns });
  return { active: shift(active), far: shift(far) };
}

const PAGE_ROWS = 15;

/** Where a key leads, or undefined if it is not one that moves. `leaps` is for Ctrl. */
export function destination(key: string, leaps: boolean, { row, column }: Cell, last: Cell): Cell | undefined {
  const moves: Record<string, Cell> = {
    ArrowUp: { row: leaps ? 0 : row - 1, column },
    ArrowDown: { row: leaps ? last.row : row + 1, column },
    ArrowLeft: { row, column: leaps ? 0 : column - 1 },
    ArrowRight: { row, column: leaps ? last.column : column + 1 },
    Home: { row: leaps ? 0 : row, column: 0 },
    End: { row: leaps ? last.row : row, column: last.column },
    PageUp: { row: Math.max(0, row - PAGE_ROWS), column },
    PageDown: { row: row + PAGE_ROWS, column },
  };
  return moves[key] && clamp(moves[key], last);
}

/** Along the row, and then on to the next. Undefined past either end of the grid. */
export function tabbed({ row, column }: Cell, step: 1 | -1, last: Cell): Cell | undefined {
  const next = column + step;
  if (next >= 0 && next <= last.column) return { row, column: next };
  return row + step < HEADER || row + step > last.row
    ? undefined
    : { row: row + step, column: step > 0 ? 0 : last.column };
}
