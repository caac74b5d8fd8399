import { type AppError, invalidInput } from '../errors.js';
import { isObject, type Json, type JsonObject } from '../json.js';
import { didYouMean } from '../text.js';
import { formats } from './formats.js';
import { type Dialect, dialectOf, keywords, mapSubschemas, shapeOf, shapes, typeNames } from './keywords.js';
import { schemaLimits } from './limits.js';
import { fieldPath, type Path } from './paths.js';
import { compilePattern, type Pattern } from './patterns.js';

/** A subschema and its place in the document. */
export interface SchemaNode {
  id: number;
  schema: JsonObject | boolean;
  path: Path;
  /** The keyword that holds it; empty for the root. */
  keyword: string;
  parent: SchemaNode | undefined;
}

export interface SchemaDocument {
  dialect: Dialect | undefined;
  /** Parents come before their children, and the root first. */
  nodes: SchemaNode[];
  patterns: Map<string, Pattern>;
  nodeAt(path: Path): SchemaNode | undefined;
  refuse(path: Path, message: string): AppError;
}

const notInDraft07 = [
  'prefixItems',
  'unevaluatedItems',
  'unevaluatedProperties',
  'dependentRequired',
  'dependentSchemas',
  'minContains',
  'maxContains',
];

/**
 * Checks every keyword of a schema, and throws with all that is wrong. The meta-schemas are not used for this: they
 * let any misspelling through, and report one mistake as several alternatives.
 */
export function readDocument(root: Json, field: string): SchemaDocument {
  const dialect = isObject(root) ? dialectOf(root.$schema) : undefined;
  const nodes = new Map<string, SchemaNode>();
  const patterns = new Map<string, Pattern>();
  const problems = new Map<string, string>();
  let instructions = 0;

  const keyOf = (path: Path) => JSON.stringify(path.map(String));
  const refuse = (path: Path, message: string) => invalidInput({ [fieldPath(field, path)]: message });
  const tooLarge = (path: Path, message: string) =>
    invalidInput({ [fieldPath(field, path)]: message }, 'limit_exceeded');

  function report(path: Path, message: string | undefined): void {
    if (message && problems.size < schemaLimits.errors) problems.set(fieldPath(field, path), message);
  }

  function addPattern(source: string, path: Path): void {
    if (patterns.has(source) || problems.size === schemaLimits.errors) return;
    const pattern = compilePattern(source);
    if (typeof pattern === 'string') return report(path, pattern);
    instructions += pattern.instructions;
    if (instructions > schemaLimits.patternInstructions) {
      throw tooLarge(
        path,
        `takes the schema's patterns past ${schemaLimits.patternInstructions} instructions; use "maxLength" in place of large counts`,
      );
    }
    patterns.set(source, pattern);
  }

  function visit(schema: Json, path: Path, heldBy: string, parent: SchemaNode | undefined, depth: number): void {
    if (typeof schema !== 'boolean' && !isObject(schema)) {
      return report(path, 'must be a schema: an object such as {"type": "string"}, true or false');
    }
    if (nodes.size === schemaLimits.subschemas) throw tooLarge([], `has more than ${nodes.size} subschemas`);
    if (depth > schemaLimits.depth) throw tooLarge([], `is nested more than ${schemaLimits.depth} levels deep`);
    const node = { id: nodes.size, schema, path, keyword: heldBy, parent };
    if (alternativesBefore(node) >= schemaLimits.alternatives) {
      throw tooLarge(
        path,
        `is past the limit of ${schemaLimits.alternatives} alternatives; list plain values in "enum"`,
      );
    }
    nodes.set(keyOf(path), node);
    if (typeof schema === 'boolean') return;

    for (const [keyword, value] of Object.entries(schema)) {
      const at = [...path, keyword];
      const problem = keywordProblem(keyword, value, schema, dialect);
      report(at, problem);
      if (problem) continue;
      if (keyword === 'pattern' && typeof value === 'string') addPattern(value, at);
      mapSubschemas(keyword, value, (child, key) => {
        if (keyword === 'patternProperties') addPattern(String(key), [...at, String(key)]);
        visit(child, key === undefined ? at : [...at, key], keyword, node, depth + 1);
        return child;
      });
    }
  }

  visit(root, [], '', undefined, 0);
  if (problems.size > 0) throw invalidInput(Object.fromEntries(problems));
  return { dialect, nodes: [...nodes.values()], patterns, nodeAt: (path) => nodes.get(keyOf(path)), refuse };
}

function alternativesBefore({ keyword, path, parent }: SchemaNode): number {
  const own = keyword === 'anyOf' || keyword === 'oneOf' ? Number(path.at(-1)) : 0;
  return own + (parent ? alternativesBefore(parent) : 0);
}

function keywordProblem(keyword: string, value: Json, schema: JsonObject, dialect?: Dialect): string | undefined {
  if (keyword === '$async') return 'is not supported: validation is synchronous';
  const shape = shapeOf(keyword, value);
  if (!shape) {
    const advice = didYouMean(keyword, keywords.keys());
    return `is not a JSON Schema keyword.${advice || ' A field belongs under "properties"; start a keyword of your own with "x-".'}`;
  }
  if (!shapes[shape].fits(value)) {
    const advice = shape === 'types' && typeof value === 'string' ? didYouMean(value, typeNames) : '';
    return `must be ${shapes[shape].expected}${advice && `.${advice}`}`;
  }
  if (keyword === '$schema' && !dialectOf(value)) {
    return 'must name draft 2020-12 (https://json-schema.org/draft/2020-12/schema), 2019-09 or draft-07';
  }
  if (keyword === 'format' && typeof value === 'string' && !Object.hasOwn(formats, value)) {
    const names = Object.keys(formats);
    return `is not a known format.${didYouMean(value, names) || ` The formats are ${names.sort().join(', ')}.`}`;
  }
  if (keyword === 'items' && Array.isArray(value) && (dialect === '2020-12' || 'prefixItems' in schema)) {
    return 'must be one schema; in draft 2020-12, a list of schemas goes in "prefixItems"';
  }
  if (
    (dialect === 'draft-07' && notInDraft07.includes(keyword)) ||
    (dialect === '2019-09' && keyword === 'prefixItems')
  ) {
    return `is not a keyword of ${dialect}; remove "$schema" to use draft 2020-12`;
  }
  // ajv skips an entry of this name without a word.
  if (shape === 'schemasByName' && isObject(value) && Object.hasOwn(value, '__proto__')) {
    return 'cannot have an entry named "__proto__"';
  }
  return undefined;
}
