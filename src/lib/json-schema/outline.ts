import { canonicalJson, isObject, type Json } from '../json.js';
import { assertionsOf } from './assertions.js';
import { readDocument, type SchemaNode } from './document.js';
import { definitionKeywords } from './keywords.js';
import type { Path } from './paths.js';
import { resolveReferences } from './references.js';

/** A schema made ready for comparing: assertions only, sets in one order, and references as plain pointers. */
export interface Outline {
  root: Json;
  /** By pointer, the subschemas that are referred to or kept as definitions. */
  targets: Map<string, Target>;
}

export interface Target {
  path: Path;
  schema: Json;
  /** The keyword, if any, under which it is used where a looser subschema can make the whole schema stricter. */
  frozen: string | undefined;
}

export function outline(schema: Json): Outline {
  const document = readDocument(schema, 'schema');
  const references = resolveReferences(document);
  const pointerTo = (node: SchemaNode) => JSON.stringify(node.path);
  const uses = new Map<SchemaNode, SchemaNode[]>();
  const outlines = new Map<SchemaNode, Json>();

  // Children first, so that each is ready for its parent.
  for (const node of document.nodes.toReversed()) {
    const referred = references.get(node) ?? [];
    const used = [...referred];
    const body = assertionsOf(document, node, (child) => {
      used.push(child);
      return outlines.get(child) ?? {};
    });
    for (const keyword of ['type', 'required', 'enum']) {
      const members = body[keyword];
      if (members !== undefined) body[keyword] = asSet(members);
    }
    if (referred.length > 0) body.$ref = referred.map(pointerTo);
    uses.set(node, used);
    outlines.set(node, node.schema === false ? false : body);
  }

  // A Map's iteration also visits what is added on the way.
  const frozen = new Map(document.nodes.flatMap((node) => sensitivityOf(node).map((keyword) => [node, keyword])));
  for (const [node, keyword] of frozen) {
    for (const used of uses.get(node) ?? []) if (!frozen.has(used)) frozen.set(used, keyword);
  }

  const referred = new Set([...references.values()].flat());
  const targets = new Map<string, Target>();
  for (const node of document.nodes) {
    if (!referred.has(node) && !definitionKeywords.includes(node.keyword)) continue;
    targets.set(pointerTo(node), { path: node.path, schema: outlines.get(node) ?? {}, frozen: frozen.get(node) });
  }
  return { root: [...outlines.values()].at(-1) ?? {}, targets };
}

function sensitivityOf({ keyword, parent }: SchemaNode): string[] {
  const counted = keyword === 'contains' && isObject(parent?.schema) && 'maxContains' in parent.schema;
  return counted || ['not', 'oneOf', 'if'].includes(keyword) ? [keyword] : [];
}

function asSet(members: Json): Json[] {
  const byText = new Map(
    (Array.isArray(members) ? members : [members]).map((member) => [canonicalJson(member), member]),
  );
  return [...byText].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, member]) => member);
}
