import type { DecisionFindingFragment } from '../generated/graphql';
import { type Cell, HEADER } from './selection';

export interface Finding extends DecisionFindingFragment {
  /** `bad` stops publishing. */
  tone: 'bad' | 'warn';
}

type Check = Record<'problems' | 'warnings', DecisionFindingFragment[]>;

export const findingsOf = ({ problems, warnings }: Check): Finding[] => [
  ...problems.map((problem) => ({ ...problem, tone: 'bad' as const })),
  ...warnings.map((warning) => ({ ...warning, tone: 'warn' as const })),
];

/** The column of the rows' numbers, where what concerns a whole row is shown. */
export const GUTTER = -1;

/** The server counts from 1, and leaves out the row for a heading. */
export const cellOf = ({ row, column }: Finding): Cell => ({
  row: row ? row - 1 : HEADER,
  column: column ? column - 1 : GUTTER,
});

/** Gives the gravest finding of a cell. */
export function markerOf(findings: readonly Finding[]): (cell: Cell) => Finding | undefined {
  const nameOf = ({ row, column }: Cell) => `${row} ${column}`;
  const marks = new Map(findings.toReversed().map((finding) => [nameOf(cellOf(finding)), finding]));
  return (cell) => marks.get(nameOf(cell));
}
