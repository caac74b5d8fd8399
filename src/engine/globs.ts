import { z } from 'zod';

const MAX_LENGTH = 200;

/** Caregate's own events are named so, and nobody else can register or publish one. */
export const BUILT_IN_PREFIX = 'caregate.';
/** These are its own too, though they lack the prefix. */
export const FORM_EVENTS = ['form.submitted', 'form.signed'];
export const isBuiltInEvent = (name: string) => name.startsWith(BUILT_IN_PREFIX) || FORM_EVENTS.includes(name);

export const eventName = z
  .string()
  .max(MAX_LENGTH, `An event name has at most ${MAX_LENGTH} characters.`)
  .regex(
    /^[A-Za-z0-9][A-Za-z0-9_.:-]*$/,
    'An event name starts with a letter or digit, and has only letters, digits and _ . : -',
  );

export const eventGlob = z
  .string()
  .max(MAX_LENGTH, `An event name or glob has at most ${MAX_LENGTH} characters.`)
  .regex(
    /^[A-Za-z0-9*][A-Za-z0-9_.:*-]*$/,
    'An event name or glob starts with a letter, a digit or *, and has only letters, digits and _ . : - *',
  );

/** One glob or several, parsed to a list. */
export const eventGlobs = z
  .union([eventGlob, z.array(eventGlob).min(1).max(100)])
  .transform((globs) => [...new Set([globs].flat())]);

export function matchesAny(globs: readonly string[] | undefined, name: string): boolean {
  return globs?.some((glob) => matchesGlob(glob, name)) ?? false;
}

export function isGlob(text: string): boolean {
  return text.includes('*');
}

/** Built-in events must be asked for by name, or `*` would tell one recipient of consents given to another. */
export function matchesGlob(glob: string, name: string): boolean {
  if (FORM_EVENTS.includes(name)) return /[a-z]/.test(glob) && fitsGlob(glob, name);
  return (!isBuiltInEvent(name) || isBuiltInEvent(glob)) && fitsGlob(glob, name);
}

/** `*` stands for any run of characters, the empty one too. Case matters. */
export function fitsGlob(glob: string, name: string): boolean {
  if (!isGlob(glob)) return glob === name;
  const [head = '', ...middle] = glob.split('*');
  const tail = middle.pop() ?? '';
  if (!name.startsWith(head) || !name.endsWith(tail)) return false;

  // The earliest place for a piece leaves the most room for the rest, so no choice is ever revisited.
  let position = head.length;
  for (const piece of middle) {
    const found = name.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return position <= name.length - tail.length;
}
