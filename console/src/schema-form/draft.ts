import { fieldsOf, listOf } from '../api/json';
import { formatLocal, messageOf } from '../ui/format';
import type { Option, Shape } from './shape';

/** What has been typed. A choice holds its option's index, and a group has one entry for each property. */
export type Draft = string | Draft[];

export const textOf = (draft: Draft | undefined) => (typeof draft === 'string' ? draft : '');
export const partsOf = (draft: Draft | undefined) => (Array.isArray(draft) ? draft : []);

const isBlank = (draft: Draft): boolean => (Array.isArray(draft) ? draft.every(isBlank) : draft.trim() === '');

export const indexIn = (options: Option[], value: unknown) =>
  options.findIndex((option) => JSON.stringify(option.value) === JSON.stringify(value));

/** The draft of a form that nobody has touched. */
export function draftOf(shape: Shape, value: unknown = shape.preset): Draft {
  switch (shape.kind) {
    case 'group': {
      const given = new Map(Object.entries(fieldsOf(value)));
      return shape.properties.map(({ name, shape: each }) => draftOf(each, given.get(name)));
    }
    case 'list':
      return value === undefined && shape.least > 0
        ? [draftOf(shape.item)]
        : listOf(value).map((item) => draftOf(shape.item, item));
    case 'choices':
      return listOf(value).map((each) => String(indexIn(shape.options, each)));
    case 'boolean':
    case 'choice':
      return indexIn(shape.options, value) < 0 ? '' : String(indexIn(shape.options, value));
    case 'text': {
      if (typeof value !== 'string') return '';
      const moment = new Date(shape.format === 'time' ? `${formatLocal(new Date()).slice(0, 10)}T${value}` : value);
      if (!['time', 'date-time'].includes(shape.format)) return value;
      return Number.isNaN(moment.getTime()) ? '' : formatLocal(moment).slice(shape.format === 'time' ? 11 : 0);
    }
    case 'number':
    case 'json':
      return value == null ? '' : JSON.stringify(value, null, 2);
    case 'tick':
    case 'fixed':
      return '';
  }
}

export interface Reading {
  /** Undefined if nothing has been given. */
  value: unknown;
  /** What could not be read, by path. */
  problems: Record<string, string>;
}

/** What is left blank is left out, so that it is the server that says what is required. */
export function readDraft(root: Shape, whole: Draft, rootPath: string): Reading {
  const problems: Reading['problems'] = {};

  function read(shape: Shape, draft: Draft, path: string, required: boolean): unknown {
    const refuse = (problem: string) => void (problems[path] = problem);
    if (isBlank(draft)) {
      if (!required) return undefined;
      if (shape.kind === 'fixed') return shape.value;
      if (shape.nullable) return null;
      if (shape.kind === 'list' || shape.kind === 'choices') return [];
      if (shape.kind !== 'group') return undefined;
    }
    const [text, parts] = [textOf(draft).trim(), partsOf(draft)];
    switch (shape.kind) {
      case 'group': {
        const entries = shape.properties.map(
          (each, index) =>
            [each.name, read(each.shape, parts[index] ?? '', `${path}.${each.name}`, each.required)] as const,
        );
        return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
      }
      case 'list':
        return parts.map((part, index) => {
          const item = read(shape.item, part, `${path}[${index}]`, true);
          if (item === undefined) problems[`${path}[${index}]`] ??= 'is empty: fill it in, or remove it';
          return item;
        });
      case 'choices':
        return shape.options.filter((_, index) => parts.includes(String(index))).map(({ value }) => value);
      case 'boolean':
      case 'choice':
        return shape.options[Number(text)]?.value;
      case 'text':
        if (shape.format === 'time') return `${text}:00`.slice(0, 8) + localOffset();
        if (shape.format !== 'date-time') return text;
        return Number.isNaN(Date.parse(text)) ? refuse('must be a date and a time') : new Date(text).toISOString();
      case 'number':
        if (!/^[+-]?(\d+\.?\d*|\.\d+)$/.test(text))
          return refuse(`must be a number, such as ${shape.integer ? '12' : '1.5'}`);
        return Math.abs(Number(text)) > Number.MAX_SAFE_INTEGER ? refuse('is too large to keep exactly') : Number(text);
      case 'json':
        try {
          return JSON.parse(text);
        } catch (error) {
          return refuse(`is not valid JSON: ${messageOf(error)}`);
        }
      case 'tick':
        return true;
      case 'fixed':
        return shape.value;
    }
  }

  return { value: read(root, whole, rootPath, true), problems };
}

/** JSON Schema's `time` has an offset, and the browser's field has none. */
function localOffset(): string {
  const minutes = -new Date().getTimezoneOffset();
  return (minutes < 0 ? '-' : '+') + new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
}

function pathsOf(shape: Shape, draft: Draft | undefined, path: string): string[] {
  const parts = partsOf(draft);
  if (shape.kind === 'group')
    return [
      path,
      ...shape.properties.flatMap((each, index) => pathsOf(each.shape, parts[index], `${path}.${each.name}`)),
    ];
  if (shape.kind === 'list')
    return [path, ...parts.flatMap((part, index) => pathsOf(shape.item, part, `${path}[${index}]`))];
  return shape.kind === 'fixed' ? [] : [path];
}

/** Moves each error to the nearest field that is drawn, such as the JSON box around it, as a sentence. */
export function placeErrors(shape: Shape, draft: Draft, rootPath: string, errors: Record<string, string>) {
  const drawn = pathsOf(shape, draft, rootPath).sort((a, b) => b.length - a.length);
  const placed: Record<string, string> = {};
  for (const [path, message] of Object.entries(errors)) {
    const field =
      drawn.find((each) => path === each || path.startsWith(`${each}.`) || path.startsWith(`${each}[`)) ?? rootPath;
    const subject = path.slice(field.length).replace(/^\./, '') || 'This';
    placed[field] = `${placed[field] ?? ''} ${subject} ${message}.`.trim();
  }
  return placed;
}
