import { diffArrays } from 'diff';
import { type Document, parseDocument, type ToStringOptions } from 'yaml';

const TIMEOUT_MS = 300;

/** The indentation and quotes that the author uses. */
function styleOf(text: string): ToStringOptions {
  const [, outer = '', inner = '  '] = /^( *)\w+:\n(\1 +)\S/m.exec(text) ?? [];
  return {
    indent: inner.length - outer.length,
    indentSeq: !/^steps:\n(?: *#.*\n|\n)*- /m.test(text),
    singleQuote: !/: "/.test(text) || /: '/.test(text),
    lineWidth: 0,
  };
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}

/**
 * Changes a document and prints it. Printing keeps comments, but tidies spacing and refolds long lines, so the lines
 * that the change has not touched are then put back as they were written.
 */
export function rewrite(text: string, change: (document: Document) => void): string {
  const document = parseDocument(text, { logLevel: 'error' });
  const style = styleOf(text);
  const print = isJson(text) ? () => `${JSON.stringify(document.toJS(), null, 2)}\n` : () => document.toString(style);
  const before = print();
  change(document);
  const after = print();
  if (before === text) return after;

  const restored = restore(text.split('\n'), before.split('\n'), after.split('\n'));
  const reread = parseDocument(restored, { logLevel: 'error' });
  // An old line and a new one may disagree on indentation.
  const sound = reread.errors.length === 0 && JSON.stringify(reread.toJS()) === JSON.stringify(document.toJS());
  return sound ? restored : after;
}

/** For each line of one text, its place in the other, if it is there. */
function placesOf(lines: string[], other: string[]): (number | undefined)[] {
  let place = 0;
  return (diffArrays(lines, other, { timeout: TIMEOUT_MS }) ?? []).flatMap(({ added, removed, value }) => {
    const places = value.map(() => (removed ? undefined : place++));
    return added ? [] : places;
  });
}

function restore(written: string[], before: string[], after: string[]): string {
  const [inWritten, inAfter] = [placesOf(before, written), placesOf(before, after)];
  const result = after.map((line) => [line]);

  /** Puts these lines for `count` lines of `before`, if the change has left those together. */
  function putBack(lines: string[], start: number, count: number): void {
    const first = inAfter[start];
    if (first === undefined) return;
    if (count === 0) return void result[first]?.unshift(...lines);
    if (inAfter.slice(start, start + count).some((place, offset) => place !== first + offset)) return;
    result.fill([], first, first + count)[first] = lines;
  }

  let [start, writtenStart] = [0, 0];
  for (const [index, place] of [...inWritten, written.length].entries()) {
    if (place === undefined) continue;
    const lines = written.slice(writtenStart, place);
    if (lines.length === index - start) lines.forEach((line, offset) => putBack([line], start + offset, 1));
    else putBack(lines, start, index - start);
    [start, writtenStart] = [index + 1, place + 1];
  }
  return result.flat().join('\n');
}
