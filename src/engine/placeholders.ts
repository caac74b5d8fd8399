import { LRUCache } from 'lru-cache';

import { factNames, type Facts } from './facts.js';
import { type Mistake, quote, suggestOneOf } from './mistakes.js';

export interface Placeholder {
  fact: keyof Facts;
  keys: string[];
}

export type TemplatePart = string | Placeholder;

const QUOTED = String.raw`"(?:[^"\\]|\\["'\\])*"|'(?:[^'\\]|\\["'\\])*'`;
const NAME = String.raw`[\p{L}\p{N}_$-]+`;
const KEY = String.raw`\.(${NAME})|\[(\d+)\]|\[(${QUOTED})\]`;
const KEYS = new RegExp(KEY, 'gu');
const PLACEHOLDER = new RegExp(
  String.raw`^\{\{\s*(?:(?<literal>${QUOTED})|(?<fact>${NAME})(?<keys>(?:${KEY})*))\s*\}\}`,
  'u',
);
const MAX_PLACEHOLDER_LENGTH = 1000;

const parses = new LRUCache<string, TemplatePart[] | Mistake>({
  max: 10_000,
  maxSize: 4_000_000,
  sizeCalculation: (_, text) => text.length + 1,
});

/** The result is shared between callers and must not be changed. */
export function parseTemplate(text: string): TemplatePart[] | Mistake {
  let parsed = parses.get(text);
  if (!parsed) parses.set(text, (parsed = parse(text)));
  return parsed;
}

function parse(text: string): TemplatePart[] | Mistake {
  const parts: TemplatePart[] = [];
  let position = 0;
  for (let start = text.indexOf('{{'); start >= 0; start = text.indexOf('{{', position)) {
    const ahead = text.slice(start, start + MAX_PLACEHOLDER_LENGTH);
    const match = PLACEHOLDER.exec(ahead);
    if (!match) return malformed(ahead);
    const { literal, fact = '', keys = '' } = match.groups ?? {};
    const part = literal === undefined ? placeholderOf(fact, keys) : unquote(literal);
    if (typeof part !== 'string' && 'message' in part) return part;
    parts.push(text.slice(position, start), part);
    position = start + match[0].length;
  }
  parts.push(text.slice(position));
  return parts.filter((part) => part !== '');
}

function placeholderOf(name: string, keys: string): Placeholder | Mistake {
  const fact = name === 'notification' ? name : factNames.find((known) => known === name);
  if (!fact) {
    return {
      message: `A placeholder cannot read ${quote(name)}.`,
      suggestion: name === 'payload' ? 'Did you mean "event.payload"?' : suggestOneOf(name, factNames),
    };
  }
  return { fact, keys: [...keys.matchAll(KEYS)].map(([, key, index, quoted = '']) => key ?? index ?? unquote(quoted)) };
}

function unquote(quoted: string): string {
  return quoted.slice(1, -1).replace(/\\(.)/g, '$1');
}

function malformed(ahead: string): Mistake {
  const end = ahead.indexOf('}}');
  if (end < 0) {
    return {
      message: `The placeholder at ${quote(ahead)} is not closed.`,
      suggestion: 'End it with }}. For the two braces themselves, write {{ "{{" }}.',
    };
  }
  return {
    message: `${quote(ahead.slice(0, end + 2))} is not a valid placeholder.`,
    suggestion:
      'A placeholder holds one path and no expression, such as {{ event.payload.items[0] }} or {{ input["odd key"] }}.',
  };
}
