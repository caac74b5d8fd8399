import { formatPath, isObject, type Json } from '../../lib/json.js';
import { formatBytes, limits } from '../../lib/limits.js';
import { makeStorable, truncate, UNSTORABLE } from '../../lib/text.js';
import type { Path } from '../mistakes.js';
import { firstInFileOrder, type Locate, MAX_PROBLEMS, type Problem } from './problems.js';
import { type Finding, parseSyntax } from './yaml-syntax.js';
import { type Offsets, toValue } from './yaml-value.js';

export interface Located {
  value: Json;
  locate: Locate;
}

export type ReadResult =
  | (Located & { problems: [] })
  /** `draft` is what could be read despite the problems. It is good only for finding more of them. */
  | { value?: undefined; problems: Problem[]; draft?: Located };

/** Reads YAML or JSON into plain, storable JSON. A top-level `$schema` is for editors, and is dropped. */
export function readYaml(source: string): ReadResult {
  if (Buffer.byteLength(source) > limits.definitionBytes) {
    const message = `The file is larger than ${formatBytes(limits.definitionBytes)}.`;
    return { problems: [{ line: 1, column: 1, path: '', message, code: 'limit_exceeded' }] };
  }
  const text = normalize(source);
  const toProblem = problemMaker(text);
  const refuse = (findings: Finding[]) => ({ problems: firstInFileOrder(findings.map(toProblem)) });

  const unstorable = text.search(/[\0\p{Surrogate}]/u);
  if (unstorable >= 0) {
    return refuse([{ offset: unstorable, message: `The file ${UNSTORABLE}.`, suggestion: 'Save it as UTF-8 text.' }]);
  }
  const { root, findings: syntaxErrors } = parseSyntax(text);
  if (!root) return refuse(syntaxErrors.length > 0 ? syntaxErrors : [{ offset: 0, message: 'The file is empty.' }]);

  const { value, offsets, findings } = toValue(root, text);
  if (syntaxErrors.length > 0) {
    const pathOf = ({ offset }: Finding) => {
      const path = pathAt(offset, value, offsets);
      // A key on an earlier line is most likely not the one at fault.
      return text.slice(offsetAt(path, value, offsets), offset).includes('\n') ? [] : path;
    };
    return refuse(syntaxErrors.slice(0, MAX_PROBLEMS).map((error) => ({ ...error, path: pathOf(error) })));
  }
  if (value === undefined) return refuse(findings);
  if (isObject(value)) delete value.$schema;
  const locate: Locate = (path, message, suggestion) =>
    toProblem({ offset: offsetAt(path, value, offsets) ?? root.range[0], path, message, suggestion });
  return findings.length > 0 ? { ...refuse(findings), draft: { value, locate } } : { value, locate, problems: [] };
}

/** Keeps every line and column where an editor shows it. */
function normalize(source: string): string {
  const text = source.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  // Tabs are never indentation in JSON or on a line with nothing else, but YAML takes some of them for it.
  const blank = /^\s*[{[]/.test(text) ? /^[ \t]+/gm : /^[ \t]+$/gm;
  return text.replace(blank, (run) => run.replaceAll('\t', ' '));
}

function problemMaker(text: string): (finding: Finding) => Problem {
  const lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  return ({ offset, path = [], message, suggestion, code = 'invalid_input' }) => {
    let [line, after] = [0, lineStarts.length];
    while (after - line > 1) {
      const middle = (line + after) >> 1;
      if ((lineStarts[middle] ?? 0) <= offset) line = middle;
      else after = middle;
    }
    return {
      line: line + 1,
      column: offset - (lineStarts[line] ?? 0) + 1,
      path: makeStorable(formatPath(path.map((key) => (typeof key === 'string' ? truncate(key, 100) : key)))),
      message: makeStorable(message),
      ...(suggestion !== undefined && { suggestion: makeStorable(suggestion) }),
      code,
    };
  };
}

export function childOf(value: Json | undefined, key: string | number): Json | undefined {
  if (Array.isArray(value)) return typeof key === 'number' ? value[key] : undefined;
  return isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

function offsetsOf(value: Json | undefined, offsets: Offsets): Map<string | number, number> | undefined {
  return typeof value === 'object' && value !== null ? offsets.get(value) : undefined;
}

function offsetAt(path: Path, root: Json | undefined, offsets: Offsets): number | undefined {
  let value = root;
  let offset: number | undefined;
  for (const key of path) {
    offset = offsetsOf(value, offsets)?.get(key) ?? offset;
    value = childOf(value, key);
  }
  return offset;
}

function pathAt(offset: number, value: Json | undefined, offsets: Offsets): Path {
  const [key] = [...(offsetsOf(value, offsets) ?? [])].findLast(([, start]) => start < offset) ?? [];
  return key === undefined ? [] : [key, ...pathAt(offset, childOf(value, key), offsets)];
}
