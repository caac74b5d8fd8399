import { isObject, type Json } from '../json.js';

export type Dialect = 'draft-07' | '2019-09' | '2020-12';

const dialects = new Map<string, Dialect>([
  ['draft-07/schema', 'draft-07'],
  ['draft/2019-09/schema', '2019-09'],
  ['draft/2020-12/schema', '2020-12'],
  ['schema', '2020-12'],
]);

/** The dialect that a `$schema` names, if it is one of ours. */
export function dialectOf(uri: Json | undefined): Dialect | undefined {
  const name = typeof uri === 'string' ? /^https?:\/\/json-schema\.org\/([^#]+)#?$/.exec(uri)?.[1] : undefined;
  return name === undefined ? undefined : dialects.get(name);
}

export const typeNames = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];

const isString = (value: Json) => typeof value === 'string';
const isNames = (value: Json) => Array.isArray(value) && value.every(isString);
const isTypeName = (value: Json) => typeof value === 'string' && typeNames.includes(value);

/** What a keyword's value must be. Subschemas are checked when the walk reaches them. */
export const shapes = {
  anything: { fits: () => true, expected: 'JSON' },
  string: { fits: isString, expected: 'a string' },
  boolean: { fits: (value) => typeof value === 'boolean', expected: 'true or false' },
  number: { fits: (value) => typeof value === 'number', expected: 'a number' },
  positive: { fits: (value) => typeof value === 'number' && value > 0, expected: 'a number above 0' },
  count: { fits: (value) => Number.isInteger(value) && Number(value) >= 0, expected: 'a whole number, 0 or more' },
  list: { fits: Array.isArray, expected: 'a list' },
  names: { fits: isNames, expected: 'a list of property names, such as ["id"], on the enclosing object' },
  namesByName: {
    fits: (value) => isObject(value) && Object.values(value).every(isNames),
    expected: 'an object whose values are lists of property names',
  },
  types: {
    fits: (value) => (Array.isArray(value) ? value.length > 0 && value.every(isTypeName) : isTypeName(value)),
    expected: `one of ${typeNames.join(', ')}, or a list of them`,
  },
  schema: { fits: () => true, expected: 'a schema' },
  schemas: { fits: (value) => Array.isArray(value) && value.length > 0, expected: 'a list of one or more schemas' },
  schemasByName: { fits: (value) => isObject(value), expected: 'an object whose values are schemas' },
} satisfies Record<string, { fits: (value: Json) => boolean; expected: string }>;

export type Shape = keyof typeof shapes;

const words = (text: string) => text.trim().split(/\s+/);
const shaped = (shape: Shape, names: string) => words(names).map((name): [string, Shape] => [name, shape]);

const annotations = new Map([
  ...shaped('string', 'title description $comment contentEncoding contentMediaType'),
  ...shaped('boolean', 'deprecated readOnly writeOnly'),
  ...shaped('list', 'examples'),
  ...shaped(
    'anything',
    `default contentSchema $vocabulary example externalDocs discriminator xml errorMessage deprecationMessage
     markdownDescription enumNames enumDescriptions markdownEnumDescriptions defaultSnippets`,
  ),
]);

export const keywords: ReadonlyMap<string, Shape> = new Map([
  ...shaped('string', '$schema $id $anchor $dynamicAnchor $ref $dynamicRef $recursiveRef pattern format'),
  ...shaped('boolean', '$recursiveAnchor uniqueItems nullable'),
  ...shaped('number', 'minimum maximum exclusiveMinimum exclusiveMaximum'),
  ...shaped('positive', 'multipleOf'),
  ...shaped('count', 'minLength maxLength minItems maxItems minProperties maxProperties minContains maxContains'),
  ...shaped('anything', 'const'),
  ...shaped('list', 'enum'),
  ...shaped('names', 'required'),
  ...shaped('namesByName', 'dependentRequired'),
  ...shaped('types', 'type'),
  ...shaped(
    'schema',
    `items additionalItems unevaluatedItems contains additionalProperties unevaluatedProperties propertyNames
     not if then else`,
  ),
  ...shaped('schemas', 'prefixItems allOf anyOf oneOf'),
  ...shaped('schemasByName', 'properties patternProperties dependentSchemas dependencies $defs definitions'),
  ...annotations,
]);

export const referenceKeywords = words('$ref $dynamicRef $recursiveRef');
export const definitionKeywords = words('$defs definitions');
export const identifierKeywords = words('$schema $id $anchor $dynamicAnchor $recursiveAnchor');

/** Their subschemas apply to the same value, where the others' apply to a part of it. */
export const inPlaceKeywords = words('allOf anyOf oneOf not if then else dependentSchemas dependencies');

export function isAnnotation(keyword: string): boolean {
  return annotations.has(keyword) || keyword.startsWith('x-');
}

export function shapeOf(keyword: string, value: Json): Shape | undefined {
  if (keyword.startsWith('x-')) return 'anything';
  return keyword === 'items' && Array.isArray(value) ? 'schemas' : keywords.get(keyword);
}

/** `value` with each subschema that `keyword` holds replaced. `key` is its index or name, where it has one. */
export function mapSubschemas(
  keyword: string,
  value: Json,
  replace: (subschema: Json, key?: string | number) => Json,
): Json {
  const shape = shapeOf(keyword, value);
  if (shape === 'schema') return replace(value);
  if (shape === 'schemas' && Array.isArray(value)) return value.map((subschema, index) => replace(subschema, index));
  if (shape !== 'schemasByName' || !isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, child]) => [
      name,
      keyword === 'dependencies' && isNames(child) ? child : replace(child, name),
    ]),
  );
}
