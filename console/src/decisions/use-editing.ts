import { useMemo, useState } from 'react';

import type { Unsaved } from '../editing/use-unsaved';
import { messageOf } from '../ui/format';
import { toast } from '../ui/toasts';
import type { Selection } from './selection';
import { fromText, type Sheet, toText } from './sheet';

const UNDO_STEPS = 200;

export interface Editing {
  /** An edit that throws is refused with a toast. Edits in a row with the same `run` are undone as one. */
  change: (edit: (sheet: Sheet) => Sheet, options?: { select?: Selection; run?: string }) => boolean;
  undo: (() => void) | undefined;
  redo: (() => void) | undefined;
}

type Step = { sheet: Sheet; selection: Selection };
type History = { text: string; sheet: Sheet; past: Step[]; future: Step[]; run?: string };

/** The unsaved text as a sheet, with undo. Text that changed by some other way, such as a discard, starts a new history. */
export function useEditing(
  { text, setText }: Unsaved,
  selection: Selection,
  select: (selection: Selection) => void,
): [Sheet, Editing] {
  const [latest, setLatest] = useState<History>();
  const history = useMemo<History>(
    () => (latest?.text === text ? latest : { text, sheet: fromText(text), past: [], future: [] }),
    [latest, text],
  );
  const { sheet, past, future } = history;
  const present = { sheet, selection };

  function go(next: Omit<History, 'text'>, nextText = toText(next.sheet)): void {
    setLatest({ ...next, text: nextText });
    setText(nextText);
  }
  const travel = (step: Step | undefined, rest: Pick<History, 'past' | 'future'>) =>
    step && (() => (go({ sheet: step.sheet, ...rest }), select(step.selection)));

  const change: Editing['change'] = (edit, { select: wanted, run } = {}) => {
    let next: Sheet;
    try {
      next = edit(sheet);
    } catch (error) {
      toast(messageOf(error), 'bad');
      return false;
    }
    const nextText = toText(next);
    const steps = run !== undefined && run === history.run ? past : [...past.slice(1 - UNDO_STEPS), present];
    if (nextText !== text) go({ sheet: next, past: steps, future: [], run }, nextText);
    if (wanted) select(wanted);
    return true;
  };
  return [
    sheet,
    {
      change,
      undo: travel(past.at(-1), { past: past.slice(0, -1), future: [...future, present] }),
      redo: travel(future.at(-1), { past: [...past, present], future: future.slice(0, -1) }),
    },
  ];
}
