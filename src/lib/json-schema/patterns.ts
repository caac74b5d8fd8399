import { RE2JS, RE2JSSyntaxException } from 're2js';

import { truncate } from '../text.js';
import { schemaLimits } from './limits.js';

export interface Pattern {
  instructions: number;
  /** The most instructions that one character of input can cost. */
  width: number;
  test(text: string): boolean;
}

/** Compiles a JavaScript regular expression for RE2, or says why it cannot be. */
export function compilePattern(source: string): Pattern | string {
  if (source.length > schemaLimits.patternLength) return `is longer than ${schemaLimits.patternLength} characters`;
  const unsupported = unsupportedConstruct(source);
  if (unsupported) {
    return `uses ${unsupported}, which is not supported: patterns run on RE2, in linear time. Rewrite it, or combine several patterns with "allOf" and "not"`;
  }
  const estimate = estimateSize(source);
  if (estimate > schemaLimits.patternInstructions) {
    return `takes more than ${schemaLimits.patternInstructions} instructions; use "maxLength" in place of large counts`;
  }
  try {
    const regex = RE2JS.compile(RE2JS.translateRegExp(source.replace(CLASS_OR_ESCAPE, translate)));
    // `test` would build a DFA, and keep up to 8 MiB of it for each cached pattern. `find` keeps next to nothing.
    return {
      instructions: Math.max(estimate, regex.programSize()),
      width: widthOf(regex),
      test: (text) => regex.matcher(text).find(),
    };
  } catch (error) {
    if (!(error instanceof RE2JSSyntaxException)) throw error;
    const hint = error.message.includes('repeat count') ? ' (a count may be 1000 at most; use "maxLength")' : '';
    return `is not a regular expression that RE2 can run: ${truncate(error.message.replace(/^error parsing regexp: /, ''), 200)}${hint}`;
  }
}

const CLASS = /\[(?:\\.|[^\]\\])*\]/gs;
const ESCAPE = /\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}|\\p\{[\w=]+\}|\\./gis;
const CLASS_OR_ESCAPE = new RegExp(`${CLASS.source}|${ESCAPE.source}`, 'gis');

function unsupportedConstruct(source: string): string | undefined {
  const bare = source.replace(CLASS_OR_ESCAPE, (token) => (/^\\[1-9k]$/.test(token) ? '\\1' : '_'));
  if (/\(\?[=!]/.test(bare)) return 'a lookahead';
  if (/\(\?<[=!]/.test(bare)) return 'a lookbehind';
  // Not JavaScript either, and RE2 folds the case of a wide class one character at a time.
  if (/\(\?[imsU-]/.test(bare)) return 'an inline flag such as (?i)';
  return bare.includes('\\1') ? 'a backreference' : undefined;
}

const TOKEN = new RegExp(String.raw`\\u\{\w+\}|${CLASS_OR_ESCAPE.source}|\{\d+(?:,\d*)?\}|.`, 'gis');

/** Roughly what compiling would cost, in instructions: RE2 itself only gives up after a second, at a million. */
function estimateSize(source: string): number {
  const enclosing: number[] = [];
  let size = 0;
  let last = 0;
  for (const [token] of source.matchAll(TOKEN)) {
    const count = /^\{(?:\d+,)?(\d+),?\}$/.exec(token)?.[1];
    if (token === '(') {
      enclosing.push(size);
      size = 0;
    } else if (token === ')') {
      last = size;
      size += enclosing.pop() ?? 0;
    } else if (count !== undefined) {
      size += last * Math.max(0, Math.min(Number(count), 1000) - 1);
    } else {
      // A Unicode property is hundreds of ranges, looked up once and then copied for each repeat.
      const properties = token.split(/\\p/i).length - 1;
      last = 1 + Math.floor(token.length / 100) + 10 * Math.min(properties, 1);
      size += last + 100 * properties;
    }
  }
  return size;
}

const SPACE = String.raw`\t-\r \xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff`;
const NOT_SPACE = String.raw`\x00-\x08\x0e-\x1f!-\x9f\xa1-\u167f\u1681-\u1fff\u200b-\u2027\u202a-\u202e\u2030-\u205e\u2060-\u2fff\u3001-\ufefe\uff00-\u{10ffff}`;

/** What `translateRegExp` leaves out: JavaScript's wider `\s`, surrogate pairs, `[\b]` and `\p{Script=…}`. */
function translate(token: string): string {
  if (token.startsWith('[')) return token.replace(ESCAPE, translateInClass);
  if (token === '\\s' || token === '\\S') return `[${translateInClass(token)}]`;
  return token === '\\b' ? token : translateInClass(token);
}

function translateInClass(escape: string): string {
  // The trailing class keeps a "-" that follows from being read as a range.
  if (escape === '\\s') return `${SPACE}\\s`;
  if (escape === '\\S') return `${NOT_SPACE}\\d`;
  if (escape === '\\b') return '\\x08';
  if (/^\\u/.test(escape) && escape.length > 2) {
    return String.fromCharCode(parseInt(escape.slice(2, 6), 16), parseInt(escape.slice(8), 16));
  }
  return escape.replace(/\{(?:Script|sc|General_Category|gc)=/, '{').replace('{Letter}', '{L}');
}

interface Program {
  start: number;
  inst: { op: number; out: number; arg: number }[];
  startCond(): number;
}

const op = { alt: 1, altMatch: 2, fail: 5, match: 6, firstRune: 8 };
const BEGIN_TEXT = 4;
const NARROW = 48;

/**
 * Runs the program as if every character matched, and finds how many instructions are ever live together. The size
 * of the program is a bound too, but one that would price `^.{1,1000}$` 500 times too high.
 */
function widthOf(regex: RE2JS): number {
  // re2js declares the compiled program without its members' types.
  const program = regex.re2().prog as Program;
  const size = program.inst.length;
  if (size > schemaLimits.patternInstructions) return size;
  const restart = program.startCond() & BEGIN_TEXT ? [] : [program.start];
  const seen = new Set<string>();
  let width = 1;
  let live = new Set([program.start]);
  while (seen.size <= size) {
    const next = new Set(restart);
    for (const counter of live) {
      const instruction = program.inst[counter];
      if (!instruction || instruction.op === op.fail || instruction.op === op.match) continue;
      (instruction.op >= op.firstRune ? next : live).add(instruction.out);
      if (instruction.op === op.alt || instruction.op === op.altMatch) live.add(instruction.arg);
    }
    width = Math.max(width, live.size);
    if (width > NARROW) break;
    const state = [...next].sort().join();
    if (seen.has(state)) return width;
    seen.add(state);
    live = next;
  }
  return size;
}
