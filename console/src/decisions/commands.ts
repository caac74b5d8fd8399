import { plural } from '../ui/format';
import { toast } from '../ui/toasts';
import { hasHeader, readClipboard, replaceTable } from './clipboard';
import * as edits from './edits';
import { boundsOf, HEADER, only, type Selection, shifted } from './selection';
import { MAX_ROWS, noteColumnOf, type Role, type Sheet } from './sheet';
import type { Editing } from './use-editing';

/** The last cell that can be selected. An editor has a blank row after the rules, in which a new one is typed. */
export const lastCellOf = (sheet: Sheet, editable: boolean) => ({
  row: sheet.rows.length - (editable && sheet.rows.length < MAX_ROWS ? 0 : 1),
  column: noteColumnOf(sheet),
});

/** What the toolbar and the keys can do to the selection. One that does not apply is undefined. */
export function commandsFor(sheet: Sheet, selection: Selection, { change, undo, redo }: Editing) {
  const bounds = boundsOf(selection);
  const { row, column } = selection.active;
  const command = (applies: boolean, edit: (given: Sheet) => Sheet, select?: Selection) =>
    applies ? () => void change(edit, { select }) : undefined;
  const addRow = (at: number) => command(true, (given) => edits.insertRows(given, at, 1), only({ row: at, column: 0 }));
  const moveRows = (step: 1 | -1) =>
    command(
      edits.canMoveRows(sheet, bounds, step),
      (given) => edits.moveRows(given, bounds, step),
      shifted(selection, step, 0),
    );
  const moveColumn = (step: 1 | -1) =>
    command(
      edits.canMoveColumn(sheet, column, step),
      (given) => edits.moveColumn(given, column, step),
      only({ row, column: column + step }),
    );
  const addColumn = (role: Role) =>
    command(true, (given) => edits.addColumn(given, role), only({ row: HEADER, column: edits.endOf(sheet, role) }));

  function paste(text: string): void {
    const block = readClipboard(text);
    const width = edits.widthOf(block);
    const [[first = ''] = []] = block;
    const { top, left } = bounds;
    if (hasHeader(sheet, block) || (top === HEADER && left === 0 && width > 1 && block.length > 1)) {
      let rules = 0;
      const replace = (given: Sheet) => {
        const next = replaceTable(given, block);
        rules = next.rows.length;
        return next;
      };
      if (change(replace, { select: only({ row: 0, column: 0 }) }))
        toast(`Pasted a whole table of ${plural(rules, 'rule')}.`);
    } else if (top === HEADER) {
      const [names = [], ...body] = block;
      const rename = (given: Sheet, name: string, at: number) =>
        name ? edits.changeColumn(given, left + at, { name }) : given;
      change((given) => names.reduce(rename, edits.writeBlock(given, { row: 0, column: left }, body)));
    } else if (width === 1 && block.length === 1 && top < sheet.rows.length) {
      change((given) => edits.fill(given, bounds, first));
    } else {
      const active = { row: top, column: left };
      const far = { row: top + block.length - 1, column: left + width - 1 };
      change((given) => edits.writeBlock(given, active, block), { select: { active, far } });
    }
  }

  return {
    undo,
    redo,
    paste,
    clear: () => void change((given) => edits.fill(given, bounds, '')),
    /** Into the active cell. A heading cannot be empty. */
    write: (text: string): void => {
      if (text === '' && (row === HEADER || row === sheet.rows.length)) return;
      change((given) =>
        row === HEADER
          ? edits.changeColumn(given, column, { name: text })
          : edits.writeBlock(given, selection.active, [[text]]),
      );
    },
    addRowAbove: addRow(Math.max(0, bounds.top)),
    addRowBelow: addRow(Math.min(sheet.rows.length, bounds.bottom + 1)),
    moveUp: moveRows(-1),
    moveDown: moveRows(1),
    removeRows: command(
      bounds.bottom >= 0 && Math.max(0, bounds.top) < sheet.rows.length,
      (given) => edits.removeRows(given, bounds),
      only({ row: Math.max(0, bounds.top), column }),
    ),
    addCondition: addColumn('inputs'),
    addResult: addColumn('outputs'),
    moveLeft: moveColumn(-1),
    moveRight: moveColumn(1),
    removeColumn: command(
      edits.canRemoveColumn(sheet, column),
      (given) => edits.removeColumn(given, column),
      only({ row, column }),
    ),
  };
}

export type Commands = ReturnType<typeof commandsFor>;
