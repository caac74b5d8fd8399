import { textIn } from '../../ui/fields';
import { messageOf } from '../../ui/format';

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

/** Null if the control is empty. */
export function jsonIn(form: FormData, name: string, what: string): unknown {
  const text = textIn(form, name);
  return text === undefined ? null : parseJson(text, what);
}

export const jsonText = (value: unknown) => (value == null ? '' : JSON.stringify(value, null, 2));
