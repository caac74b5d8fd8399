import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, lintKeymap } from '@codemirror/lint';
import { StateEffect, StateField } from '@codemirror/state';
import { Decoration, EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';

import type { Span } from './document';

export const markSelected = StateEffect.define<Span | undefined>();

const selectedLine = Decoration.line({ class: 'cm-selectedPart' });

const selectedPart = StateField.define({
  create: () => Decoration.none,
  update(marks, { effects, changes, newDoc }) {
    const effect = effects.find((each) => each.is(markSelected));
    if (!effect) return marks.map(changes);
    if (!effect.value) return Decoration.none;
    const lineAt = (offset: number) => newDoc.lineAt(Math.min(offset, newDoc.length)).number;
    const [first, last] = [lineAt(effect.value.from), lineAt(effect.value.to - 1)];
    return Decoration.set(
      Array.from({ length: last - first + 1 }, (_, offset) => selectedLine.range(newDoc.line(first + offset).from)),
    );
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** The console's own colours, which follow its theme. */
const colours = HighlightStyle.define([
  { tag: [tags.propertyName, tags.definition(tags.propertyName)], color: 'var(--info)' },
  { tag: [tags.string, tags.special(tags.string)], color: 'var(--good)' },
  { tag: [tags.labelName, tags.typeName, tags.keyword], color: 'var(--guarded)' },
  { tag: [tags.punctuation, tags.meta], color: 'var(--muted)' },
  { tag: tags.comment, color: 'var(--muted)', fontStyle: 'italic' },
]);

const look = EditorView.theme({
  '&': { height: '100%', fontSize: '0.75rem' },
  '&.cm-focused': { outline: 'none' },
  // An outline would lie under the gutter.
  '&.cm-focused::after': {
    content: '""',
    position: 'absolute',
    inset: '0',
    zIndex: '200',
    border: '1px solid var(--accent)',
    pointerEvents: 'none',
  },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.65' },
  '.cm-content': { padding: '10px 0', caretColor: 'var(--text)' },
  '.cm-gutters': { border: 'none', backgroundColor: 'var(--surface)', color: 'var(--muted)' },
  '.cm-selectedPart': { backgroundColor: 'var(--accent-soft)' },
  '.cm-tooltip, .cm-panels': {
    border: '1px solid var(--border-strong)',
    backgroundColor: 'var(--surface)',
    color: 'var(--text)',
  },
  '.cm-tooltip': { maxWidth: '22rem', boxShadow: 'var(--shadow-high)' },
  '.cm-lint-marker': { width: '0.8em', height: '0.8em', marginTop: '0.2em' },
});

/** Tab is left to the browser, so that the keyboard can leave. */
export const sourceSetup = [
  EditorView.cspNonce.of(document.querySelector<HTMLMetaElement>('meta[name="style-nonce"]')?.content ?? ''),
  EditorView.contentAttributes.of({ 'aria-label': 'Source', tabindex: '0' }),
  lintGutter(),
  lineNumbers(),
  history(),
  indentOnInput(),
  bracketMatching(),
  keymap.of([...defaultKeymap, ...historyKeymap, ...lintKeymap]),
  yaml(),
  syntaxHighlighting(colours),
  selectedPart,
  look,
];
