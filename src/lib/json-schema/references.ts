import { isObject, type JsonObject } from '../json.js';
import { didYouMean } from '../text.js';
import type { SchemaDocument, SchemaNode } from './document.js';
import { definitionKeywords, inPlaceKeywords, referenceKeywords } from './keywords.js';

/** Subschema → the subschemas that it refers to. */
export type References = Map<SchemaNode, SchemaNode[]>;

const DEFAULT_BASE = 'schema://document/root';

/**
 * Resolves every reference within the document, and throws for one that leaves it or loops. Left to ajv, a reference
 * could reach JSON that was never checked, such as an example, or a member of Object.prototype.
 */
export function resolveReferences(document: SchemaDocument): References {
  const { bases, named } = nameSubschemas(document);
  const references: References = new Map();

  function resolve(node: SchemaNode, keyword: string, reference: string): SchemaNode {
    const refuse = (message: string) => document.refuse([...node.path, keyword], message);
    const uri = parseUri(reference, bases.get(node));
    const resource = uri && named.get(uri.resource);
    if (!uri || !resource) {
      throw refuse('must point inside this schema, such as "#/$defs/address"; other documents are never fetched');
    }
    const pointer = uri.fragment.split('/').map((part) => part.replaceAll('~1', '/').replaceAll('~0', '~'));
    const target = pointer[0]
      ? named.get(`${uri.resource}#${uri.fragment}`)
      : document.nodeAt([...resource.path, ...pointer.slice(1)]);
    if (target) return target;
    const defined = document.nodes.filter((other) => definitionKeywords.includes(other.keyword));
    const pointers = defined.map((other) => `#/${other.path.join('/')}`);
    throw refuse(`does not point to a subschema.${didYouMean(reference, pointers)}`);
  }

  for (const node of document.nodes) {
    const targets = referenceKeywords.flatMap((keyword) => {
      const reference = keywordsOf(node)[keyword];
      if (typeof reference !== 'string') return [];
      const target = resolve(node, keyword, reference);
      if (keyword !== '$ref' && hasRivalAnchor(document, target)) {
        throw document.refuse([...node.path, keyword], 'could mean more than one subschema; use "$ref"');
      }
      return [target];
    });
    if (targets.length > 0) references.set(node, targets);
  }
  refuseLoops(document, references);
  return references;
}

function keywordsOf(node: SchemaNode): JsonObject {
  return isObject(node.schema) ? node.schema : {};
}

function parseUri(reference: string, base = DEFAULT_BASE): { resource: string; fragment: string } | undefined {
  try {
    const [resource = '', ...fragment] = reference.split('#');
    return {
      resource: resource ? new URL(resource, base).href : base,
      fragment: decodeURIComponent(fragment.join('#')),
    };
  } catch {
    return undefined;
  }
}

function nameSubschemas(document: SchemaDocument) {
  const bases = new Map<SchemaNode, string>();
  const named = new Map<string, SchemaNode>();
  for (const node of document.nodes) {
    const { $id, $anchor, $dynamicAnchor } = keywordsOf(node);
    const outer = node.parent && bases.get(node.parent);
    const uri = parseUri(typeof $id === 'string' ? $id : '', outer);
    if (!uri) throw document.refuse([...node.path, '$id'], 'must be a URI');
    bases.set(node, uri.resource);

    // Draft-07 writes an anchor as the fragment of an $id. Generators also put a pointer there, which names nothing new.
    const anchors = [$anchor, $dynamicAnchor, uri.fragment].filter((anchor) => typeof anchor === 'string');
    const names = anchors.filter((anchor) => /^[^/]/.test(anchor)).map((anchor) => `${uri.resource}#${anchor}`);
    if (uri.resource !== outer) names.push(uri.resource);
    for (const name of new Set(names)) {
      if (named.has(name)) throw document.refuse(node.path, 'has the same "$id" or anchor as another subschema');
      named.set(name, node);
    }
  }
  return { bases, named };
}

/** A dynamic reference is an ordinary one unless a second subschema has the same dynamic anchor. */
function hasRivalAnchor(document: SchemaDocument, target: SchemaNode): boolean {
  const anchorOf = (node: SchemaNode) => keywordsOf(node).$dynamicAnchor ?? keywordsOf(node).$recursiveAnchor;
  const anchor = anchorOf(target);
  return Boolean(anchor) && document.nodes.some((node) => node !== target && anchorOf(node) === anchor);
}

function refuseLoops(document: SchemaDocument, references: References): void {
  const sameValue = new Map(document.nodes.map((node) => [node, [...(references.get(node) ?? [])]]));
  for (const node of document.nodes) {
    if (node.parent && inPlaceKeywords.includes(node.keyword)) sameValue.get(node.parent)?.push(node);
  }
  const entered = new Set<SchemaNode>();
  const cleared = new Set<SchemaNode>();

  function visit(node: SchemaNode): void {
    if (cleared.has(node)) return;
    entered.add(node);
    for (const next of sameValue.get(node) ?? []) {
      if (entered.has(next) && !cleared.has(next)) {
        throw document.refuse(
          references.has(node) ? [...node.path, '$ref'] : node.path,
          'is part of a loop that never ends; a schema may refer back to itself only from within a property or an item',
        );
      }
      visit(next);
    }
    cleared.add(node);
  }

  document.nodes.forEach(visit);
}
