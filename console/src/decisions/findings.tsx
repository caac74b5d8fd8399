import { Badge } from '../ui/status';
import { cellOf, type Finding } from './marks';
import type { Cell } from './selection';

interface Props {
  findings: Finding[];
  /** With a grid, each finding leads to its cell. */
  grid?: { headings: string[]; show: (cell: Cell) => void };
}

export function Findings({ findings, grid }: Props) {
  return (
    <ul className="decision-findings" aria-label="Problems and warnings" tabIndex={0}>
      {findings.map((finding, index) => {
        const { row, column, tone, message, summary } = finding;
        const place = [row && `Row ${row}`, column && grid?.headings[column - 1]].filter(Boolean).join(', ');
        return (
          <li key={index}>
            <Badge tone={tone}>{tone === 'bad' ? 'Problem' : 'Warning'}</Badge>
            <span>
              {grid && place && (
                <button type="button" onClick={() => grid.show(cellOf(finding))}>
                  {place}
                </button>
              )}
              {grid && place && ': '}
              {grid ? message : summary}
            </span>
          </li>
        );
      })}
    </ul>
  );
}
