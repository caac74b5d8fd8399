import { isObject, type Json, type JsonObject } from '../json.js';
import { assertionsOf } from './assertions.js';
import type { SchemaDocument, SchemaNode } from './document.js';
import { inPlaceKeywords } from './keywords.js';
import { schemaLimits } from './limits.js';
import type { References } from './references.js';

/** The keyword that is put around every subschema, to charge for it and to gather its errors. */
export const FRAME = 'frame';

export interface Frame {
  /** The keyword that holds the subschema. */
  heldBy: string;
  steps: number;
  /** For each character of a string, and each key of an object. */
  perCharacter: number;
  perKey: number;
}

export interface Rewritten {
  schema: JsonObject;
  /** By the object that has the `frame` keyword. */
  frames: Map<object, Frame>;
  tracksEvaluated: boolean;
}

/** The ones whose `false` ajv reports best by itself, as a property or an item too many. */
const closingKeywords = ['additionalProperties', 'unevaluatedProperties', 'additionalItems', 'unevaluatedItems'];
const keyLoops = ['additionalProperties', 'unevaluatedProperties', 'propertyNames', 'minProperties', 'maxProperties'];

/** The schema as ajv gets it: draft 2020-12, assertions only, references resolved, and every subschema in a frame. */
export function rewrite(document: SchemaDocument, references: References): Rewritten {
  const frames = new Map<object, Frame>();
  const targets = new Set([...references.values()].flat());
  const uses = (keyword: string) => document.nodes.some((node) => node.keyword === keyword);
  const tracksEvaluated = uses('unevaluatedProperties') || uses('unevaluatedItems');
  const trackedNames = tracksEvaluated ? countTrackedNames(document, references) : 0;
  const referTo = (node: SchemaNode) => ({ $ref: `#/$defs/${node.id}` });

  function frame(body: JsonObject | boolean, heldBy: string): JsonObject {
    const framed = { [FRAME]: body };
    const cost = costOf(isObject(body) ? body : {});
    if (tracksEvaluated && (heldBy === '$ref' || inPlaceKeywords.includes(heldBy))) {
      cost.steps += trackedNames;
      cost.perKey += KEY_STEPS;
    }
    frames.set(framed, { heldBy, ...cost });
    return framed;
  }

  function place(node: SchemaNode | undefined): Json {
    if (!node || node.schema === true) return true;
    const endsTuple = node.keyword === 'items' && isObject(node.parent?.schema) && 'prefixItems' in node.parent.schema;
    if (node.schema === false && (endsTuple || closingKeywords.includes(node.keyword))) return false;
    return frame(targets.has(node) ? referTo(node) : bodyOf(node), node.keyword);
  }

  function bodyOf(node: SchemaNode): JsonObject | boolean {
    if (typeof node.schema === 'boolean') return node.schema;
    const body = assertionsOf(document, node, place);
    const [reference, ...more] = (references.get(node) ?? []).map(referTo);
    if (more.length > 0) body.allOf = [body.allOf ?? [], more].flat();
    return { ...body, ...reference };
  }

  const $defs = Object.fromEntries([...targets].map((node) => [node.id, frame(bodyOf(node), '$ref')]));
  const root = place(document.nodes[0]);
  return { schema: isObject(root) ? Object.assign(root, { $defs }) : {}, frames, tracksEvaluated };
}

/** ajv writes out the evaluated names again wherever subschemas are combined. */
function countTrackedNames(document: SchemaDocument, references: References): number {
  const names = new Set(document.nodes.filter((node) => node.keyword === 'properties').map((node) => node.path.at(-1)));
  const combined = references.size + document.nodes.filter((node) => inPlaceKeywords.includes(node.keyword)).length;
  if (names.size * combined > schemaLimits.trackedProperties) {
    throw document.refuse(
      [],
      'combines too many properties and subschemas for "unevaluatedProperties" or "unevaluatedItems"; use "additionalProperties" or "items"',
    );
  }
  return names.size;
}

const FRAME_STEPS = 4;
const KEY_STEPS = 20;
/** `format: regex` builds an exception for each string that fails. */
const REGEX_STEPS = 500;

/** What a subschema costs by itself. Those inside it, patterns and comparisons are charged as they run. */
function costOf(body: JsonObject): Omit<Frame, 'heldBy'> {
  const count = (...keywords: string[]) => keywords.filter((keyword) => keyword in body).length;
  const sizeOf = (value: Json | undefined) => (typeof value === 'object' && value ? Object.keys(value).length : 0);
  const demanded = [body.dependentRequired, body.dependencies].flatMap((map) =>
    isObject(map) ? Object.values(map) : [],
  );
  const listed = Object.entries(body).flatMap(([keyword, value]) =>
    keyword === 'enum' || keyword === 'const' ? [null] : [value],
  );
  const fixed = FRAME_STEPS + (body.format === 'regex' ? REGEX_STEPS : 0);
  return {
    steps: [...listed, ...demanded].reduce<number>((sum, value) => sum + 1 + 2 * sizeOf(value), fixed),
    perCharacter: count('minLength', 'maxLength') / 2 + 3 * count('format'),
    perKey: KEY_STEPS * (count(...keyLoops) + sizeOf(body.patternProperties)),
  };
}
