import { isObject, type Json, type JsonObject } from '../json.js';
import type { SchemaDocument, SchemaNode } from './document.js';
import { definitionKeywords, identifierKeywords, isAnnotation, mapSubschemas, referenceKeywords } from './keywords.js';

const dropped = [...definitionKeywords, ...identifierKeywords, ...referenceKeywords, 'nullable'];

/**
 * What a subschema demands of a value, apart from its references, in the words of draft 2020-12. Each subschema
 * inside it becomes what `replace` returns.
 */
export function assertionsOf(
  document: SchemaDocument,
  node: SchemaNode,
  replace: (child: SchemaNode) => Json,
): JsonObject {
  const { schema, path } = node;
  // Draft-07 ignores whatever stands beside a `$ref`.
  if (!isObject(schema) || (document.dialect === 'draft-07' && '$ref' in schema)) return {};

  const kept: JsonObject = {};
  for (const [keyword, value] of Object.entries(schema)) {
    if (isAnnotation(keyword) || dropped.includes(keyword)) continue;
    kept[keyword] = mapSubschemas(keyword, value, (subschema, key) => {
      const child = document.nodeAt(key === undefined ? [...path, keyword] : [...path, keyword, key]);
      return child ? replace(child) : subschema;
    });
  }
  if (schema.nullable === true && kept.type) kept.type = [...new Set([kept.type, 'null'].flat())];

  const { items, additionalItems, ...rest } = kept;
  if (!Array.isArray(items)) return items === undefined ? rest : { ...rest, items };
  return { ...rest, prefixItems: items, ...(additionalItems !== undefined && { items: additionalItems }) };
}
