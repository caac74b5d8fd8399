import './grid.css';

import { CircleAlert, Play } from 'lucide-react';
import { type MouseEvent, useId, useLayoutEffect, useMemo, useRef, useState } from 'react';

import { lastCellOf } from './commands';
import { type Finding, GUTTER, markerOf } from './marks';
import { boundsOf, type Cell, HEADER, only } from './selection';
import { headingsOf, isBlank, roleAt, type Sheet } from './sheet';
import { type GridControl, useGridInput } from './use-grid-input';

/** As grid.css has them. */
const ROW_HEIGHT = 32;
const HEADER_HEIGHT = 48;
const GUTTER_REM = 4.5;
const SPARE_ROWS = 8;
const SAMPLE_ROWS = 200;
const ROLE_WORDS = { inputs: 'If', outputs: 'Then' };

interface Props extends GridControl {
  findings?: readonly Finding[];
  /** Counting from 1. */
  matchedRows?: readonly number[];
}

/** Draws only the rows in view, and the active one, which holds the keyboard's place. */
export function Grid({ findings, matchedRows, ...control }: Props) {
  const { sheet, selection, select, commands, ref } = control;
  const { entry, begin, end, textAt, onKeyDown, onEntryKey, onEntryInput } = useGridInput(control);
  const id = useId();
  const [firstInView, setFirstInView] = useState(0);
  const markAt = useMemo(() => markerOf(findings ?? []), [findings]);
  const matched = useMemo(() => new Set(matchedRows), [matchedRows]);
  const dragging = useRef(false);
  const { active, far } = selection;
  const bounds = boundsOf(selection);
  const last = lastCellOf(sheet, commands !== undefined);
  const headings = headingsOf(sheet);
  const widths = useMemo(() => widthsOf(sheet), [sheet]);
  const minWidth = `${widths.reduce((sum, width) => sum + width, GUTTER_REM)}rem`;

  const reachesAll = active.row === HEADER && far.row === sheet.rows.length - 1 && far.column === last.column;
  useLayoutEffect(() => {
    // Selecting everything leaves the view where it is.
    if (!ref.current?.contains(document.activeElement) || reachesAll) return;
    document.getElementById(`${id}_${far.row}_${far.column}`)?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }, [id, ref, reachesAll, far.row, far.column]);

  const firstMatch = matchedRows?.[0];
  useLayoutEffect(() => {
    const grid = ref.current;
    // Not while the person is typing elsewhere in the table.
    if (!grid || firstMatch === undefined || grid.contains(document.activeElement)) return;
    const top = (firstMatch - 1) * ROW_HEIGHT;
    const room = grid.clientHeight - HEADER_HEIGHT - ROW_HEIGHT;
    if (top < grid.scrollTop || top > grid.scrollTop + room) grid.scrollTop = top - room / 2;
  }, [ref, firstMatch]);

  function press(event: MouseEvent, cell: Cell): void {
    if (event.button !== 0 || event.target instanceof HTMLTextAreaElement) return;
    // A touch screen has no keys to begin with, so a second tap opens the cell.
    const again = document.activeElement === ref.current && cell.row === active.row && cell.column === active.column;
    event.preventDefault();
    ref.current?.focus({ preventScroll: true });
    dragging.current = true;
    addEventListener('mouseup', () => (dragging.current = false), { once: true });
    if (cell.column === GUTTER) {
      const row = event.shiftKey ? active.row : cell.row;
      select({ active: { row, column: 0 }, far: { row: cell.row, column: last.column } });
    } else if (event.shiftKey) select({ active, far: cell });
    else if (again && matchMedia('(pointer: coarse)').matches) begin();
    else select(only(cell));
  }

  function cellAt(row: number, column: number) {
    const cell = { row, column };
    const mark = markAt(cell);
    const role = roleAt(sheet, column);
    const text = row === HEADER ? (headings[column] ?? '') : textAt(cell);
    const isActive = row === active.row && column === active.column;
    const isAny = row !== HEADER && role === 'inputs' && !text && !isBlank(sheet.rows[row] ?? []);
    const faint = isAny || /^(any|-)$/i.test(text);
    return (
      <div
        key={column}
        id={`${id}_${row}_${column}`}
        role={row === HEADER ? 'columnheader' : 'gridcell'}
        aria-selected={row >= bounds.top && row <= bounds.bottom && column >= bounds.left && column <= bounds.right}
        aria-invalid={mark?.tone === 'bad' || undefined}
        className={[role ?? 'note', isActive && 'active', mark && `marked tone-${mark.tone}`].filter(Boolean).join(' ')}
        style={{ flexBasis: `${widths[column]}rem` }}
        title={mark?.message}
        onMouseDown={(event) => press(event, cell)}
        onMouseEnter={() => dragging.current && select({ active, far: cell })}
        onDoubleClick={() => entry ?? begin()}
      >
        {row === HEADER && role && <small>{ROLE_WORDS[role]} </small>}
        <span className={faint ? 'muted' : undefined}>{isAny ? 'any' : text.replaceAll('\n', ' ↵ ')}</span>
        {isActive && entry && (
          <textarea
            ref={takeFocus}
            aria-label={row === HEADER ? 'Column name' : `${headings[column]}, row ${row + 1}`}
            defaultValue={entry.text}
            rows={1}
            spellCheck={false}
            onKeyDown={onEntryKey}
            onInput={(event) => onEntryInput(event.currentTarget.value)}
            onBlur={(event) => document.hasFocus() && end(event.currentTarget.value)}
          />
        )}
      </div>
    );
  }

  function rowAt(row: number) {
    const mark = markAt({ row, column: GUTTER });
    const isMatch = matched.has(row + 1);
    return (
      <div
        key={row}
        role="row"
        aria-rowindex={row + 2}
        className={isMatch ? 'matched' : undefined}
        style={{ top: row * ROW_HEIGHT }}
      >
        <div
          role="rowheader"
          className={mark && `marked tone-${mark.tone}`}
          title={mark?.message}
          onMouseDown={(event) => press(event, { row, column: GUTTER })}
        >
          {isMatch && <Play role="img" aria-label="Matched" />}
          {mark && <CircleAlert role="img" aria-label={mark.tone === 'bad' ? 'Problem' : 'Warning'} />}
          {row < sheet.rows.length ? row + 1 : 'New'}
        </div>
        {headings.map((_, column) => cellAt(row, column))}
      </div>
    );
  }

  const count = Math.ceil(innerHeight / ROW_HEIGHT) + 2 * SPARE_ROWS;
  const inView = Array.from({ length: count }, (_, index) => firstInView - SPARE_ROWS + index);
  const rows = [...new Set([...inView, active.row, far.row])].filter((row) => row >= 0 && row <= last.row);
  const mark = markAt(active) ?? (active.row === HEADER ? undefined : markAt({ row: active.row, column: GUTTER }));
  return (
    <>
      <div
        ref={ref}
        className="rules"
        role="grid"
        aria-label="Rules"
        aria-rowcount={last.row + 2}
        aria-readonly={!commands}
        aria-multiselectable
        aria-activedescendant={`${id}_${active.row}_${active.column}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
        onScroll={(event) => setFirstInView(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT))}
      >
        <div role="rowgroup" className="rules-head" style={{ minWidth }}>
          <div role="row" aria-rowindex={1}>
            <div role="columnheader">
              <span className="unseen">Row</span>
            </div>
            {headings.map((_, column) => cellAt(HEADER, column))}
          </div>
        </div>
        <div role="rowgroup" className="rules-body" style={{ minWidth, height: (last.row + 1) * ROW_HEIGHT }}>
          {rows.sort((a, b) => a - b).map(rowAt)}
        </div>
      </div>
      <p className="rules-status">
        <strong>
          {active.row === HEADER ? 'Heading' : `Row ${active.row + 1}`} · {headings[active.column]}
        </strong>
        {active.row !== HEADER && <code>{textAt(active)}</code>}
        <span aria-live="polite" className={mark && `tone-${mark.tone}`}>
          {mark?.message}
        </span>
      </p>
    </>
  );
}

/** In rem, for the longest text of each column. A sample keeps that cheap, and the widths still as the rows scroll. */
function widthsOf(sheet: Sheet): number[] {
  const sample = sheet.rows.slice(0, SAMPLE_ROWS);
  return headingsOf(sheet).map((heading, column) => {
    const longest = Math.max(heading.length * 1.15, ...sample.map((row) => row[column]?.length ?? 0));
    return Math.max(5.5, Math.min(2 + longest / 2, roleAt(sheet, column) ? 18 : 12));
  });
}

function takeFocus(field: HTMLTextAreaElement | null): void {
  field?.focus();
  field?.setSelectionRange(field.value.length, field.value.length);
}
