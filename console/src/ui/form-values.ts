import { messageOf } from './format';

/** A form's value, trimmed; undefined if it is empty. */
export function textIn(form: FormData, name: string): string | undefined {
  const value = form.get(name);
  return (typeof value === 'string' && value.trim()) || undefined;
}

/** For a control that is `required`. The server refuses one that holds only spaces. */
export const requiredIn = (form: FormData, name: string) => textIn(form, name) ?? '';

/** From a `datetime-local` control, which is in the browser's time zone. */
export function instantOf(local: string | undefined): string | undefined {
  const date = new Date(local ?? '');
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}

export const instantIn = (form: FormData, name: string) => instantOf(textIn(form, name));

export const listIn = (form: FormData, name: string, separator = /[\s,]+/) =>
  textIn(form, name)
    ?.split(separator)
    .map((item) => item.trim())
    .filter(Boolean);

export function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error(`${what} is not valid JSON: ${messageOf(cause)}`, { cause });
  }
}

/** Undefined if the control is empty. */
export function jsonIn(form: FormData, name: string, what = 'This'): unknown {
  const text = textIn(form, name);
  return text === undefined ? undefined : parseJson(text, what);
}

export const jsonText = (value: unknown) => (value == null ? '' : JSON.stringify(value, null, 2));
