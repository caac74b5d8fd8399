import { ChevronLeft, ChevronRight, ChevronsLeft } from 'lucide-react';
import type { ReactNode } from 'react';

import type { Query } from '../api/use-query';
import { Button } from './button';
import { Loaded } from './states';
import { useParam } from './url-state';

export interface Column<Row> {
  header: string;
  cell: (row: Row) => ReactNode;
  /** `end` is for numbers. `actions` also hides the header from sight. */
  align?: 'end' | 'actions';
  /** Shown in place of the header's text, such as a box that selects all. */
  control?: ReactNode;
}

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  columns: (Column<Row> | false)[];
  empty: ReactNode;
  keyOf?: (row: Row) => string;
}

/** A link with the class `row-link` makes its whole row clickable. */
export function Table<Row extends object>({ label, rows, columns: given, empty, keyOf }: TableProps<Row>) {
  if (rows.length === 0) return empty;
  const columns = given.filter((column) => column !== false);
  return (
    <div className="scroller" role="region" aria-label={`${label} table`} tabIndex={0}>
      <table className="table" aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ header, align, control }) => (
              <th key={header} scope="col" className={align}>
                {control ?? <span className={align === 'actions' ? 'unseen' : undefined}>{header}</span>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf?.(row) ?? ('id' in row ? String(row.id) : index)}>
              {columns.map(({ header, cell, align }) => (
                <td key={header} className={align}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** The cursor that led to each page that this tab has seen. The API pages forwards only. */
const previousOf = new Map<string, string>();

/** Goes with `useAfter`. */
export function Pager({ pageInfo, name = 'after' }: { pageInfo: Listing<unknown>['pageInfo']; name?: string }) {
  const [after, setAfter] = useParam(name, { resetsPage: false });
  const next = pageInfo.hasNextPage ? pageInfo.endCursor : undefined;
  const previous = previousOf.get(after);
  if (!after && !next) return null;
  return (
    <nav className="pager" aria-label="Pages">
      <Button icon={ChevronsLeft} disabled={!after} onClick={() => setAfter('')}>
        First
      </Button>
      <Button icon={ChevronLeft} disabled={previous === undefined} onClick={() => setAfter(previous ?? '')}>
        Previous
      </Button>
      <Button
        icon={ChevronRight}
        disabled={!next}
        onClick={() => next && (previousOf.set(next, after), setAfter(next))}
      >
        Next
      </Button>
    </nav>
  );
}

export interface Listing<Row> {
  nodes: readonly Row[];
  pageInfo: { hasNextPage: boolean; endCursor?: string | null };
}

interface PagedTableProps<Data, Row> extends Omit<TableProps<NoInfer<Row>>, 'rows'> {
  query: Query<Data>;
  list: (data: Data) => Listing<Row> | undefined;
  /** As given to `useAfter`, if it is the screen's second list. */
  cursorName?: string;
}

/** One page of a query's list, with its loading and error states. `never` admits typed cells before `list` is read. */
export function PagedTable<Data, Row extends object = never>({
  query,
  list,
  cursorName,
  ...table
}: PagedTableProps<Data, Row>) {
  return (
    <Loaded query={query}>
      {(data) => {
        const listing = list(data);
        return (
          listing && (
            <>
              <Table {...table} rows={listing.nodes} />
              <Pager name={cursorName} pageInfo={listing.pageInfo} />
            </>
          )
        );
      }}
    </Loaded>
  );
}
