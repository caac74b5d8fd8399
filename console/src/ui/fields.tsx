import { type ComponentProps, createContext, type ReactNode, use, useId } from 'react';

import { labelOf } from './status';

/** What the server said of each input path, inside a form. */
export const FieldErrors = createContext<Record<string, string>>({});

interface Labelled {
  label: string;
  hint?: ReactNode;
  /** In place of the server's word on the path that is this control's `name`. */
  error?: string;
}

type ControlProps = { id: string; 'aria-describedby'?: string; 'aria-invalid'?: true };

export function Field({
  label,
  hint,
  name,
  error: own,
  children,
}: Labelled & { name?: string; children: (props: ControlProps) => ReactNode }) {
  const id = useId();
  const error = own ?? use(FieldErrors)[name ?? ''];
  const note = error ?? hint;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': note ? `${id}-note` : undefined, 'aria-invalid': error ? true : undefined })}
      {note && (
        <small id={`${id}-note`} className={error ? 'field-error' : 'muted'}>
          {note}
        </small>
      )}
    </div>
  );
}

export function Input({ label, hint, error, ...rest }: Labelled & ComponentProps<'input'>) {
  return (
    <Field {...{ label, hint, error, name: rest.name }}>
      {(control) => <input autoComplete="off" {...control} {...rest} />}
    </Field>
  );
}

export function TextArea({ label, hint, error, ...rest }: Labelled & ComponentProps<'textarea'>) {
  return (
    <Field {...{ label, hint, error, name: rest.name }}>
      {(control) => <textarea rows={3} {...control} {...rest} />}
    </Field>
  );
}

type Option = string | { value: string; label: string };

export const valuesOf = <Value extends string>(words: Record<Value, string>) => Object.keys(words) as Value[]; // Object.keys() widens to string.

export const optionsOf = (words: Record<string, string>) =>
  Object.entries(words).map(([value, label]) => ({ value, label }));

/** An option that is a string is one of the API's enum values. `none` labels an empty first choice. */
export function Select({
  label,
  hint,
  error,
  options,
  none,
  ...rest
}: Labelled & ComponentProps<'select'> & { options: readonly Option[]; none?: string }) {
  const choices = options.map((option) =>
    typeof option === 'string' ? { value: option, label: labelOf(option) } : option,
  );
  return (
    <Field {...{ label, hint, error, name: rest.name }}>
      {(control) => (
        <select {...control} {...rest}>
          {none !== undefined && <option value="">{none}</option>}
          {choices.map(({ value, label: text }) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Checkbox({ label, ...rest }: { label: ReactNode } & ComponentProps<'input'>) {
  return (
    <label className="checkbox">
      <input type="checkbox" {...rest} />
      <span>{label}</span>
    </label>
  );
}

/** A filter that applies on Enter, or when the focus leaves it. */
export function Search({
  label,
  value,
  onChange,
  placeholder,
}: {
  label: string;
  value: string;
  onChange: (value: string) => void;
  placeholder?: string;
}) {
  const apply = ({ value: typed }: HTMLInputElement) => typed.trim() !== value && onChange(typed.trim());
  return (
    <Input
      ref={(input) => void (input && input !== document.activeElement && (input.value = value))}
      type="search"
      {...{ label, placeholder }}
      onBlur={(event) => apply(event.currentTarget)}
      onKeyDown={(event) => event.key === 'Enter' && apply(event.currentTarget)}
      onChange={(event) => event.currentTarget.value === '' && apply(event.currentTarget)}
    />
  );
}
