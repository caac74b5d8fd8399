import { type KeyboardEvent, type RefObject, useEffect, useEffectEvent, useRef, useState } from 'react';

import { writeClipboard } from './clipboard';
import { type Commands, lastCellOf } from './commands';
import { boundsOf, type Cell, clamp, destination, HEADER, only, type Selection, tabbed } from './selection';
import { headingsOf, type Sheet } from './sheet';

export interface GridControl {
  sheet: Sheet;
  selection: Selection;
  select: (selection: Selection) => void;
  /** Without them the grid is read-only. */
  commands?: Commands;
  ref: RefObject<HTMLDivElement | null>;
}

/** An entry that began by typing ends at an arrow key, as in a spreadsheet. In one that was opened, arrows move the caret. */
export type Entry = { text: string; opened: boolean };

function shortcutFor({ key, altKey, ctrlKey, metaKey, shiftKey }: KeyboardEvent, commands: Commands) {
  const withAlt = { ArrowUp: 'moveUp', ArrowDown: 'moveDown', ArrowLeft: 'moveLeft', ArrowRight: 'moveRight' } as const;
  const withControl = {
    z: shiftKey ? 'redo' : 'undo',
    y: 'redo',
    enter: shiftKey ? 'addRowAbove' : 'addRowBelow',
    delete: 'removeRows',
    backspace: 'removeRows',
  } as const;
  const plain = { Delete: 'clear', Backspace: 'clear' } as const;
  const table = ctrlKey || metaKey ? withControl : altKey ? withAlt : plain;
  const [, name] =
    Object.entries<Exclude<keyof Commands, 'paste' | 'write'>>(table).find(
      ([each]) => each.toLowerCase() === key.toLowerCase(),
    ) ?? [];
  return name && (() => commands[name]?.());
}

/** The keyboard and the clipboard of a grid. */
export function useGridInput({ sheet, selection, select, commands, ref }: GridControl) {
  const [entry, setEntry] = useState<Entry>();
  const { active, far } = selection;
  const editable = commands !== undefined;
  const last = lastCellOf(sheet, editable);
  /** Enter goes back to the column where a run of Tabs began. */
  const tabRun = useRef<{ from: number; at: Cell }>(undefined);
  /** After Escape, Tab leaves the grid. */
  const escaped = useRef(false);
  /** What the field holds. It is undefined once the entry has ended, as the field reports a blur after that. */
  const typed = useRef<string>(undefined);
  /** It outlasts the commands, so that a takeover leaves the entry in the cell that it was typed into. */
  const write = useRef(commands?.write);
  useEffect(() => void (write.current = commands?.write ?? write.current));
  const canEnter = editable && !(active.row === HEADER && active.column === last.column);
  const textAt = ({ row, column }: Cell) => (row === HEADER ? headingsOf(sheet) : sheet.rows[row])?.[column] ?? '';

  function begin(first?: string): void {
    if (!canEnter) return;
    typed.current = first ?? textAt(active);
    setEntry({ text: typed.current, opened: first === undefined });
  }

  function end(text?: string): void {
    if (typed.current === undefined) return;
    typed.current = undefined;
    setEntry(undefined);
    if (text !== undefined) write.current?.(text.trim());
  }

  // An entry joins the unsaved text when someone takes over, and when the screen or the page is left.
  const keepEntry = useEffectEvent(() => end(typed.current));
  useEffect(() => {
    if (!editable) return;
    const keep = () => keepEntry();
    addEventListener('pagehide', keep);
    return () => {
      removeEventListener('pagehide', keep);
      keep();
    };
  }, [editable]);

  /** `limit` allows for the row that an entry is about to add. */
  function advance({ key, shiftKey }: KeyboardEvent, limit: Cell): boolean {
    const step = shiftKey ? -1 : 1;
    const run = tabRun.current;
    const from = run?.at.row === active.row && run.at.column === active.column ? run.from : active.column;
    const next = key === 'Tab' ? tabbed(active, step, limit) : clamp({ row: active.row + step, column: from }, limit);
    tabRun.current = key === 'Tab' && next ? { from: next.row === active.row ? from : 0, at: next } : undefined;
    if (next) select(only(next));
    return next !== undefined;
  }

  function onEntryKey(event: KeyboardEvent<HTMLTextAreaElement>): void {
    event.stopPropagation();
    const { key, currentTarget: field } = event;
    if (event.nativeEvent.isComposing) return;
    const limit = field.value.trim() ? { ...last, row: last.row + 1 } : last;
    const arrow = key.startsWith('Arrow') && !entry?.opened ? destination(key, false, active, limit) : undefined;
    if (!arrow && !['Enter', 'Tab', 'Escape'].includes(key)) return;
    event.preventDefault();
    if (key === 'Enter' && event.altKey)
      return field.setRangeText('\n', field.selectionStart, field.selectionEnd, 'end');
    end(key === 'Escape' ? undefined : field.value);
    ref.current?.focus({ preventScroll: true });
    if (arrow) select(only(arrow));
    else if (key !== 'Escape') advance(event, limit);
  }

  /** Whether the key was the grid's. */
  function handle(event: KeyboardEvent): boolean {
    const { key, shiftKey } = event;
    const control = event.ctrlKey || event.metaKey;
    const leaves = escaped.current || !commands;
    if (key !== 'Shift') escaped.current = key === 'Escape';
    if (key === 'Tab') return !leaves && advance(event, last);
    const shortcut = commands && shortcutFor(event, commands);
    const target = destination(key, control, shiftKey ? far : active, last);
    // AltGr, which types @ and € on many keyboards, is reported as Ctrl with Alt.
    const types = [...key].length === 1 && (!control || event.getModifierState('AltGraph'));
    if (shortcut) shortcut();
    else if (target) select(shiftKey ? { active, far: target } : only(target));
    else if (control && key === 'a') select({ active: { row: HEADER, column: 0 }, far: lastCellOf(sheet, false) });
    else if (key === 'Enter' || key === 'F2') begin();
    else if (types && canEnter) begin(key);
    else {
      // The field must be there, and the key left alone, for an accent or an input method to go on.
      if (key === 'Dead' || key === 'Process') begin('');
      return false;
    }
    return true;
  }

  // Browsers send these to the document unless a text field has the focus.
  useEffect(() => {
    function onClipboard(event: ClipboardEvent): void {
      if (document.activeElement !== ref.current || !event.clipboardData) return;
      event.preventDefault();
      if (event.type !== 'paste') event.clipboardData.setData('text/plain', writeClipboard(sheet, boundsOf(selection)));
      if (event.type === 'cut') commands?.clear();
      const text = event.type === 'paste' && event.clipboardData.getData('text/plain');
      if (text) commands?.paste(text);
    }
    const life = new AbortController();
    for (const type of ['copy', 'cut', 'paste'] as const)
      document.addEventListener(type, onClipboard, { signal: life.signal });
    return () => life.abort();
  }, [sheet, selection, commands, ref]);

  const onKeyDown = (event: KeyboardEvent) => void (handle(event) && event.preventDefault());
  const onEntryInput = (text: string) => void (typed.current = text);
  return { entry, begin, end, textAt, onKeyDown, onEntryKey, onEntryInput };
}
