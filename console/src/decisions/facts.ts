import { isObject } from '../api/json';
import { foldName, type Sheet } from './sheet';

/** What the try-it panel holds: a text for each field, or else the facts as JSON. */
export interface TypedFacts {
  fields: ReadonlyMap<string, string>;
  json?: string;
}

export interface FactField {
  label: string;
  path: string[];
  isText: boolean;
}

const PATH = /^[\p{L}_][\p{L}\p{N}_]*([. ][\p{L}_][\p{L}\p{N}_]*)*$/u;

/** A field for each condition that reads one fact, and for each other fact that the table's FEEL reads. */
export function fieldsFor(sheet: Sheet | undefined, factNames: readonly string[]): FactField[] {
  const fields = (sheet?.inputs ?? []).flatMap(({ name, expression, type }): FactField[] => {
    const fact = expression || name;
    if (expression && (!PATH.test(expression) || expression.includes(' '))) return [];
    return [{ label: fact, path: PATH.test(fact) ? fact.split('.') : [fact], isText: type === 'string' }];
  });
  const covered = new Set(fields.map(({ path }) => foldName(path[0] ?? '')));
  const others = factNames
    .filter((name) => !covered.has(foldName(name)))
    .map((name) => ({ label: name, path: [name], isText: false }));
  return [...new Map([...fields, ...others].map((field) => [field.label, field])).values()];
}

/** `12` is a number and `true` a boolean. What is not JSON is text. */
function valueOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function put(into: unknown, [name, ...rest]: string[], value: unknown): unknown {
  if (name === undefined) return value;
  const object = isObject(into) ? into : {};
  return { ...object, [name]: put(object[name], rest, value) };
}

/** Undefined if the JSON is not an object. An empty field is a fact that is missing. */
export function factsOf(typed: TypedFacts, fields: FactField[]): Record<string, unknown> | undefined {
  const entered = (facts: unknown, { label, path, isText }: FactField) => {
    const text = typed.fields.get(label)?.trim();
    return text ? put(facts, path, isText ? text : valueOf(text)) : facts;
  };
  const facts = typed.json === undefined ? fields.reduce<unknown>(entered, {}) : valueOf(typed.json);
  return isObject(facts) ? facts : undefined;
}
