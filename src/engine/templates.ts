import { z } from 'zod';

import { isObject, type Json } from '../lib/json.js';
import { formatBytes, limits } from '../lib/limits.js';
import type { Facts } from './facts.js';
import { checkedString, type Mistake, type Path, report, suggestOneOf } from './mistakes.js';
import { parseTemplate, type Placeholder, type TemplatePart } from './placeholders.js';
import type { Pieces } from './protocol.js';
import { StepError } from './steps/step-type.js';

export function hasPlaceholder(text: string): boolean {
  return text.includes('{{');
}

const notificationFields = ['id', 'step', 'to', 'approver', 'assignee', 'dueAt'] as const;
export type NotificationField = (typeof notificationFields)[number];

function templateMistake(text: string, { inNotification = false } = {}): Mistake | undefined {
  const parsed = hasPlaceholder(text) ? parseTemplate(text) : [];
  if (!Array.isArray(parsed)) return parsed;
  for (const part of parsed) {
    if (typeof part === 'string' || part.fact !== 'notification') continue;
    if (!inNotification) return { message: 'Only the notification of a task or an approval can read "notification".' };
    const field = part.keys.join('.');
    if (!notificationFields.some((known) => known === field))
      return { message: 'A notification has no such field.', suggestion: suggestOneOf(field, notificationFields) };
  }
  return undefined;
}

function* jsonMistakes(value: unknown, path: Path): Iterable<Mistake> {
  if (typeof value === 'string') {
    const mistake = templateMistake(value);
    if (mistake) yield { ...mistake, path };
  } else if (Array.isArray(value) || isObject(value)) {
    if (path.length >= limits.jsonDepth) {
      yield { path, code: 'limit_exceeded', message: `A value is nested at most ${limits.jsonDepth} levels deep.` };
      return;
    }
    for (const [key, child] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      yield* jsonMistakes(child, [...path, key]);
    }
  } else if (value !== null && typeof value !== 'boolean' && !Number.isFinite(value)) {
    yield { path, message: 'Expected a JSON value.' };
  }
}

export const template = checkedString(templateMistake).describe(
  'Text, with placeholders such as {{ event.payload.x }}.',
);

export const notificationTemplate = checkedString((text) => templateMistake(text, { inNotification: true })).describe(
  'Text, with placeholders that may also read {{ notification.step }}, approver, assignee, to, dueAt and id.',
);

// The refinement proves the type. z.json() would do so too, but reports a mistake at the root instead of where it is.
export const templatedJson = z
  .unknown()
  .superRefine((value, context) => {
    for (const mistake of jsonMistakes(value, [])) report(context, mistake);
  })
  .describe('Any JSON. A string that is one whole placeholder keeps the type of what it reads.') as z.ZodType<Json>;

/** A UTF-16 unit takes at least one byte of JSON, and at most this many (`\u001f`). */
const MAX_BYTES_PER_UNIT = 6;

/** A lower bound on the bytes of the result so far. It stops a runaway result before that is built. */
interface Size {
  units: number;
}

/** The result may share parts with `facts`, so neither may be changed in place. */
export function render(value: Json, facts: Facts): Json {
  const size = { units: 0 };
  const result = renderValue(value, facts, size, 0);
  if (size.units * MAX_BYTES_PER_UNIT > limits.payloadBytes) assertFits(JSON.stringify(result));
  return result;
}

export function renderText(text: string, facts: Facts): string {
  const result = join(partsOf(text), facts, { units: 0 });
  assertFits(result);
  return result;
}

/** Who is told, and whose work it is by then, is known only when a notification is sent. */
export function renderAllButNotification(text: string, facts: Facts): Pieces {
  const size = { units: 0 };
  return partsOf(text).map((part) =>
    typeof part !== 'string' && part.fact === 'notification'
      ? { field: part.keys.join('.') }
      : join([part], facts, size),
  );
}

function renderValue(value: Json, facts: Facts, size: Size, depth: number): Json {
  if (typeof value === 'string') {
    const parts = partsOf(value);
    const [only] = parts;
    if (parts.length === 1 && typeof only === 'object') return measure(read(only, facts), size, depth);
    grow(size, 2);
    return join(parts, facts, size);
  }
  if (typeof value !== 'object' || value === null) return measure(value, size, depth);
  enter(value, size, depth);
  if (Array.isArray(value)) return value.map((item) => renderValue(item, facts, size, depth + 1));
  // fromEntries defines its keys, so one named __proto__ stays an ordinary key.
  return Object.fromEntries(
    Object.entries(value).map(([key, child]) => [key, renderValue(child, facts, size, depth + 1)]),
  );
}

export function partsOf(text: string): TemplatePart[] {
  const parsed = hasPlaceholder(text) ? parseTemplate(text) : [text];
  if (!Array.isArray(parsed)) throw new StepError('invalid_input', parsed.message);
  return parsed;
}

function join(parts: TemplatePart[], facts: Facts, size: Size): string {
  let text = '';
  for (const part of parts) {
    const value = typeof part === 'string' ? part : (read(part, facts) ?? '');
    if (typeof value === 'string') grow(size, value.length);
    // Text has no depth, whatever was written into it.
    else measure(value, size, -Infinity);
    text += typeof value === 'string' ? value : JSON.stringify(value);
  }
  return text;
}

export function read({ fact, keys }: Placeholder, facts: Facts): Json {
  let value = facts[fact];
  for (const key of keys) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return null;
    if (Array.isArray(value)) value = key === 'length' ? value.length : value[Number(key)];
    else value = value[key];
  }
  return value ?? null;
}

function measure(value: Json, size: Size, depth: number): Json {
  if (typeof value === 'object' && value !== null) {
    enter(value, size, depth);
    for (const child of Object.values(value)) measure(child, size, depth + 1);
  } else {
    grow(size, typeof value === 'string' ? value.length + 2 : String(value).length);
  }
  return value;
}

/** Counts a list or an object without its values: brackets, commas and keys. */
function enter(container: object, size: Size, depth: number): void {
  if (depth >= limits.jsonDepth) {
    throw new StepError('limit_exceeded', `The rendered value is nested more than ${limits.jsonDepth} levels deep.`);
  }
  if (Array.isArray(container)) grow(size, container.length + 1);
  else
    grow(
      size,
      Object.keys(container).reduce((units, key) => units + key.length + 4, 1),
    );
}

function grow(size: Size, units: number): void {
  size.units += units;
  if (size.units > limits.payloadBytes) throw tooLarge();
}

function assertFits(text: string): void {
  if (Buffer.byteLength(text) > limits.payloadBytes) throw tooLarge();
}

function tooLarge(): StepError {
  return new StepError('limit_exceeded', `The rendered value is larger than ${formatBytes(limits.payloadBytes)}.`);
}
