import { type ReactNode, useId, useState } from 'react';
import { parse, stringify } from 'yaml';

import { listOf } from '../../api/json';
import type { Path } from '../../graph/paths';
import { Checkbox, Input, Select, TextArea } from '../../ui/fields';
import { useValue } from './form-context';

export interface InputProps {
  path: Path;
  label: string;
  hint?: ReactNode;
  /** It has just been added. */
  autoFocus?: boolean;
}

/** How a value is typed. `read` may throw. */
export interface Notation {
  write: (value: unknown) => string;
  read: (text: string) => unknown;
}

const asText = (value: unknown) => (typeof value === 'string' ? value : value == null ? '' : JSON.stringify(value));

export const text: Notation = { write: asText, read: (typed) => typed };

export const number: Notation = {
  write: asText,
  read: (typed) => (typed.trim() && Number.isFinite(Number(typed)) ? Number(typed) : typed),
};

const wordsIn = (typed: string) => typed.split(',').flatMap((word) => word.trim() || []);
export const words: Notation = { write: (value) => [value].flat().map(asText).join(', '), read: wordsIn };
export const wordOrWords: Notation = {
  ...words,
  read: (typed) => (typed.includes(',') ? wordsIn(typed) : typed.trim()),
};

const yamlIn = (collectionStyle: 'any' | 'flow'): Notation => ({
  write(value) {
    if (value === undefined || value === '') return '';
    if (typeof value === 'string' && value.startsWith('{{')) return value;
    return stringify(value, { collectionStyle, lineWidth: 0, singleQuote: true }).trimEnd();
  },
  // YAML would take a placeholder for an object.
  read: (typed): unknown => (typed.startsWith('{{') || !typed.trim() ? typed : parse(typed, { logLevel: 'error' })),
});
export const yamlBlock = yamlIn('any');
export const yamlLine = yamlIn('flow');

/** Changes the source with each key. What is typed stays as typed until the focus leaves. */
export function Typed({ path, notation, lines, ...rest }: InputProps & { notation: Notation; lines?: boolean }) {
  const { value, set, error, suggestions } = useValue(path);
  const [typed, setTyped] = useState<{ text: string; means: string | undefined; mistake?: string }>();
  const list = useId();
  // An undo changes the value from outside.
  const current = typed?.means === JSON.stringify(value) ? typed : undefined;
  const shown = current?.text ?? notation.write(value);

  function change({ target: { value: next } }: { target: { value: string } }): void {
    try {
      const meant = notation.read(next);
      setTyped({ text: next, means: JSON.stringify(meant) });
      set(meant);
    } catch (thrown) {
      const mistake = `Not applied: ${thrown instanceof Error ? thrown.message.split(/:?\n/)[0] : ''}`;
      setTyped({ text: next, means: JSON.stringify(value), mistake });
    }
  }

  const control = {
    ...rest,
    value: shown,
    error: current?.mistake ?? error,
    onChange: change,
    onBlur: () => current?.mistake ?? setTyped(undefined),
  };
  if (lines || shown.includes('\n')) {
    const rows = Math.min(shown.split('\n').length + 1, 12);
    return <TextArea {...control} rows={rows} className={notation === yamlBlock ? 'mono' : undefined} />;
  }
  return (
    <>
      <Input {...control} list={suggestions && list} />
      {suggestions && (
        <datalist id={list}>
          {suggestions.map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
      )}
    </>
  );
}

export function Picked({ path, options, ...rest }: InputProps & { options: { value: string; label: string }[] }) {
  const { value, set, error } = useValue(path);
  const shown = asText(value);
  const other = options.some((option) => option.value === shown) ? [] : [{ value: shown, label: shown }];
  return (
    <Select
      {...rest}
      {...{ error }}
      options={[...other, ...options]}
      value={shown}
      onChange={(event) => set(event.target.value)}
    />
  );
}

export function Ticked({ path, label, hint, autoFocus }: InputProps) {
  const { value, set, error } = useValue(path);
  return (
    <div className="field">
      <Checkbox {...{ label, autoFocus }} checked={value === true} onChange={(event) => set(event.target.checked)} />
      <small className={error ? 'field-error' : 'muted'}>{error ?? hint}</small>
    </div>
  );
}

export function TickedList({ path, label, options }: InputProps & { options: string[] }) {
  const { value, set, error } = useValue(path);
  const ticked = listOf(value);
  const toggle = (option: string) =>
    set(ticked.includes(option) ? ticked.filter((each) => each !== option) : [...ticked, option]);
  return (
    <fieldset className="row">
      <legend>{label}</legend>
      {options.map((option) => (
        <Checkbox key={option} label={option} checked={ticked.includes(option)} onChange={() => toggle(option)} />
      ))}
      {error && <small className="field-error">{error}</small>}
    </fieldset>
  );
}
