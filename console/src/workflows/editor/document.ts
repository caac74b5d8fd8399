import { type Document, isCollection, isMap, isNode, isScalar, parseDocument } from 'yaml';

import { flatten, outlineOf, type Step } from '../../graph/outline';
import { isWithin, type Path } from '../../graph/paths';

/** A source as the graph and the forms see it. */
export interface Model {
  document: Document;
  definition: unknown;
  /** Nested ones too, each after the step that holds it. */
  steps: Step[];
}

/** Undefined while the text is not YAML. */
export function read(text: string): Model | undefined {
  try {
    const document = parseDocument(text, { logLevel: 'error' });
    if (document.errors.length > 0 || (document.contents && !isMap(document.contents))) return undefined;
    // The round trip refuses an alias that holds itself.
    const definition: unknown = JSON.parse(JSON.stringify(document.toJS()));
    return { document, definition, steps: flatten(outlineOf(definition)) };
  } catch {
    return undefined;
  }
}

export interface Span {
  from: number;
  to: number;
}

/** Where a value is in the text, with its key if it has one. */
export function spanOf({ document }: Model, path: Path): Span | undefined {
  const parent = document.getIn(path.slice(0, -1), true);
  if (path.length === 0 || !isCollection(parent)) return undefined;
  const node = parent.get(path.at(-1), true);
  const key = isMap(parent) && parent.items.find((pair) => isScalar(pair.key) && pair.key.value === path.at(-1))?.key;
  const [from, to] = [
    (isNode(key) ? key : isNode(node) ? node : undefined)?.range?.[0],
    isNode(node) && node.range?.[1],
  ];
  return from === undefined || !to ? undefined : { from, to };
}

/** The innermost step that has a part in this line; or else the trigger, the output, or the workflow as a whole. */
export function partAt(model: Model, line: Span, cursor: number): Path {
  const parts = [['trigger'], ['output'], ...model.steps.map(({ path }) => path)];
  const within = (from: number, to: number) =>
    parts.findLast((path) => {
      const span = spanOf(model, path);
      return span !== undefined && span.from <= to && span.to > from;
    });
  const [onLine, atCursor] = [within(line.from, line.to), within(cursor, cursor)];
  // A line may hold several steps, or begin with the dash of one.
  const startsOnLine = atCursor && (spanOf(model, atCursor)?.from ?? 0) >= line.from;
  return (startsOnLine ? atCursor : onLine) ?? [];
}

/** steps[0].then → ['steps', 0, 'then'] */
export const parsePath = (text: string): Path =>
  Array.from(text.matchAll(/\[(\d+)\]|[^.[\]]+/g), ([name, index]) => (index === undefined ? name : Number(index)));

/** The part whose form has this path. */
export const partOf = ({ steps }: Model, path: Path): Path =>
  steps.findLast((step) => isWithin(path, step.path))?.path ??
  (path[0] === 'trigger' || path[0] === 'output' ? [path[0]] : []);
