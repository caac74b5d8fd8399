import { isolateHistory, redo, redoDepth, undo, undoDepth } from '@codemirror/commands';
import { setDiagnostics } from '@codemirror/lint';
import { Annotation, Compartment, EditorState, type Text } from '@codemirror/state';
import { EditorView, type ViewUpdate } from '@codemirror/view';
import { useEffect, useEffectEvent, useLayoutEffect, useRef, useState } from 'react';

import type { Span } from './document';
import { markSelected, sourceSetup } from './source-setup';
import type { Check, Problem } from './use-check';

interface Options {
  text: string;
  readOnly: boolean;
  check: Check;
  selected: Span | undefined;
  onChange: (text: string) => void;
  onCursor: (text: string, line: Span, cursor: number) => void;
}

const fromOutside = Annotation.define<true>();
const access = new Compartment();

/** The one stretch in which two texts differ, so that the cursor and the marks around it stay. */
function changeBetween(before: string, after: string) {
  const most = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < most && before[start] === after[start]) start++;
  while (end < most - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  return { from: start, to: before.length - end, insert: after.slice(start, after.length - end) };
}

function spanAt(text: Text, { line, column }: Problem): Span {
  const { from, to } = text.line(Math.min(line, text.lines));
  return { from: Math.min(from + column - 1, to), to };
}

/** The text editor. Every change passes through it, the graph's too, so that there is one history to undo. */
export function useSource({ text, readOnly, check, selected, onChange, onCursor }: Options) {
  const host = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const [canUndo, setCanUndo] = useState(false);
  const [canRedo, setCanRedo] = useState(false);

  const updated = useEffectEvent(({ state, docChanged, selectionSet, transactions, view: source }: ViewUpdate) => {
    setCanUndo(undoDepth(state) > 0);
    setCanRedo(redoDepth(state) > 0);
    if (transactions.some((each) => each.annotation(fromOutside))) return;
    const { head } = state.selection.main;
    if (docChanged) onChange(state.doc.toString());
    if (selectionSet && source.hasFocus) onCursor(state.doc.toString(), state.doc.lineAt(head), head);
  });
  const firstText = useEffectEvent(() => text);

  useLayoutEffect(() => {
    const extensions = [sourceSetup, access.of([]), EditorView.updateListener.of((update) => updated(update))];
    const created = new EditorView({ parent: host.current ?? undefined, doc: firstText(), extensions });
    setView(created);
    return () => created.destroy();
  }, []);

  useLayoutEffect(() => {
    const shown = view?.state.doc.toString() ?? text;
    if (shown === text) return;
    const changes = changeBetween(shown, text);
    // Typing in a form is undone by the word, and anything larger by itself.
    const small = changes.to - changes.from + changes.insert.length <= 2;
    view?.dispatch({ changes, annotations: [fromOutside.of(true), ...(small ? [] : [isolateHistory.of('full')])] });
  }, [view, text]);

  useEffect(() => view?.dispatch({ effects: access.reconfigure(EditorState.readOnly.of(readOnly)) }), [view, readOnly]);

  const { source, problems } = check;
  useEffect(() => {
    // Until the next check, the marks move with the text.
    if (!view || source !== text) return;
    const diagnostics = problems.map((problem) => ({
      ...spanAt(view.state.doc, problem),
      severity: problem.warning ? ('warning' as const) : ('error' as const),
      message: problem.message,
    }));
    view.dispatch(setDiagnostics(view.state, diagnostics));
  }, [view, text, source, problems]);

  const { from, to } = selected ?? {};
  useEffect(() => {
    view?.dispatch({ effects: markSelected.of(from === undefined || to === undefined ? undefined : { from, to }) });
  }, [view, text, from, to]);
  useEffect(() => {
    if (!view || from === undefined || view.hasFocus) return;
    // Not scrollIntoView, which would move the page as well.
    const { scrollDOM: pane } = view;
    const { top } = view.lineBlockAt(Math.min(from, view.state.doc.length));
    if (top < pane.scrollTop || top > pane.scrollTop + pane.clientHeight * 0.7) pane.scrollTop = top - 40;
  }, [view, from]);

  return {
    host,
    undo: view && canUndo && !readOnly ? () => undo(view) : undefined,
    redo: view && canRedo && !readOnly ? () => redo(view) : undefined,
    goTo(problem: Problem): void {
      const anchor = view && spanAt(view.state.doc, problem).from;
      if (anchor === undefined) return;
      view?.dispatch({ selection: { anchor }, scrollIntoView: true, annotations: fromOutside.of(true) });
      view?.focus();
    },
  };
}
