import { Composer, CST, type ErrorCode, isScalar, Lexer, type ParsedNode, Parser, type YAMLError } from 'yaml';

import { truncate } from '../../lib/text.js';
import type { Mistake } from '../mistakes.js';

export type Finding = Mistake & { offset: number };

export const MAX_FILE_DEPTH = 128;
export const MAX_FILE_VALUES = 30_000;

export const tooDeep = {
  code: 'limit_exceeded',
  message: `The file is nested more than ${MAX_FILE_DEPTH} levels deep.`,
} as const;

export const tooManyValues = {
  code: 'limit_exceeded',
  message: `The file holds more than ${MAX_FILE_VALUES} values, counting those that aliases repeat.`,
} as const;

export const unquotedPlaceholder = {
  message: 'YAML reads these unquoted braces as a map, not as a placeholder.',
  suggestion: 'Put the whole value in quotes, as in "{{ event.payload.x }}".',
};

/** How many tokens of a kind one value can account for. A key is a scalar too. */
function tokensPerValue(kind: string | null): number {
  if (kind === null || kind === 'space' || kind === 'newline' || kind === 'comment') return Infinity;
  return kind.endsWith('scalar') ? 2 : 1;
}

/** Checks the limits while reading, because all that follows recurses, and is slow on a large file. */
function tokenize(text: string): CST.Token[] | Finding {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  const counts = new Map<string | null, number>();
  let plain = false;
  for (const lexeme of new Lexer().lex(text)) {
    // The lexer announces a plain scalar, whose text could pass for any other token.
    const kind: string | null = plain ? null : CST.tokenType(lexeme);
    plain = kind === 'scalar';
    const { offset } = parser;
    const count = (counts.get(kind) ?? 0) + 1;
    counts.set(kind, count);
    if (count > MAX_FILE_VALUES * tokensPerValue(kind)) return { ...tooManyValues, offset };
    // The library reports this where it gave up looking, which can be many lines on.
    if (kind?.endsWith('quoted-scalar') && !lexeme.slice(1).endsWith(lexeme.charAt(0))) {
      return { offset, message: 'This quote is never closed.', suggestion: `End the text with ${lexeme.charAt(0)}.` };
    }
    for (const token of parser.next(lexeme)) tokens.push(token);
    // The stack also holds the document and the current scalar.
    if (parser.stack.length > MAX_FILE_DEPTH + 2) return { ...tooDeep, offset };
  }
  return [...tokens, ...parser.end()];
}

/** With findings, `root` is only the parser's best guess. */
export function parseSyntax(text: string): { root: ParsedNode | null; findings: Finding[] } {
  const tokens = tokenize(text);
  if (!Array.isArray(tokens)) return { root: null, findings: [tokens] };

  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({ schema: 'core', resolveKnownTags: false, uniqueKeys: false });
  let root: ParsedNode | null = null;
  for (const { contents, errors, warnings, range } of composer.compose(tokens, true, text.length)) {
    const empty = contents === null || (isScalar(contents) && contents.source === '' && contents.value === null);
    if (root && !empty) {
      const message = 'The file holds more than one document.';
      return { root, findings: [{ offset: range[0], message, suggestion: 'Give each a file of its own.' }] };
    }
    if (!empty) root = contents;
    const failures = [...errors, ...warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')];
    if (failures.length > 0) return { root, findings: explainAll(failures, text) };
  }
  return { root, findings: [] };
}

/** After one error the parser is guessing, and its later complaints are mostly about its own guesses. Tabs are sure. */
function explainAll(errors: YAMLError[], text: string): Finding[] {
  const tabs = errors.filter(({ code }) => code === 'TAB_AS_INDENT');
  if (tabs.length > 0) return tabs.map(({ pos: [offset] }) => ({ ...tabIndent, offset }));
  const first = errors.reduce((earliest, error) => (error.pos[0] < earliest.pos[0] ? error : earliest));
  const [offset] = first.pos;
  const end = text.indexOf('\n', offset);
  const line = text.slice(text.slice(0, offset).lastIndexOf('\n') + 1, end < 0 ? undefined : end);
  return [{ ...explain(first, line), offset }];
}

const tabIndent = { message: 'YAML cannot be indented with tabs.', suggestion: 'Indent with spaces.' };
const noBreakSpace = {
  message: 'This line has a no-break space, which YAML does not take for a space.',
  suggestion: 'Type an ordinary space in its place.',
};
const ALIGN = 'Line it up with the keys or items beside it.';
const QUOTE = 'Put the value in quotes.';

const advice: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: QUOTE,
  BAD_DQ_ESCAPE: 'Double the backslash, or use single quotes.',
  BAD_INDENT: 'Check the indentation, and that each [ and { before here is closed.',
  BAD_SCALAR_START: QUOTE,
  BLOCK_AS_IMPLICIT_KEY: 'If the value contains ": ", put it in quotes. If not, check how the next line is indented.',
  BLOCK_IN_FLOW: 'Look for a missing comma or closing bracket.',
  MISSING_CHAR: 'Look for a missing colon, comma, bracket or dash, and check the indentation.',
  MULTILINE_IMPLICIT_KEY: `A key needs a colon and a space after it. ${ALIGN}`,
  TAG_RESOLVE_FAILED: `Tags are not supported; if the ! is part of the text, put the value in quotes.`,
};

function explain({ code, message }: YAMLError, line: string): Mistake {
  if (/^ *\t/.test(line) && code === 'BAD_INDENT') return tabIndent;
  if (line.startsWith('```')) return { message: 'This line is a Markdown fence.', suggestion: 'Remove both fences.' };
  const beforeQuotes = line.split(/["']/, 1)[0] ?? '';
  if (/(^|:|^ *-) *\u00A0/.test(beforeQuotes)) return noBreakSpace;
  const inBraces = /^[^{]*\{(?!\{)/.test(beforeQuotes);
  if (/[:-] \{\{/.test(beforeQuotes) || (inBraces && beforeQuotes.includes('{{'))) return unquotedPlaceholder;
  const suggestion =
    inBraces && /\$[^\s$]*\[/.test(beforeQuotes) ? 'Inside { }, put a path with [ ] in quotes.' : undefined;
  return {
    message: `The file is not valid YAML or JSON: ${truncate(message, 200)}.`,
    suggestion: suggestion ?? advice[code] ?? `Check the quotes and brackets here. ${ALIGN}`,
  };
}
