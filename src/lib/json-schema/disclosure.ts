import { isObject, type Json, type JsonObject } from '../json.js';

export const DISCLOSE = 'x-disclose';

type Subschemas = (Json | undefined)[];

/** The subschemas for one value. A mark on one that only might apply can keep the value in, but never lets it out. */
interface Parts {
  certain: JsonObject[];
  /** These include the certain ones. */
  possible: JsonObject[];
}

/** Stands for what a reference that is not followed here might say. */
const UNKNOWN = { [DISCLOSE]: false };

/**
 * The part of a value that its schema lets out by this route; undefined if none. `x-disclose` is `true` for every route,
 * or a list of routes. It covers all below it, save where a nested one says otherwise. What is unmarked stays in.
 */
export function disclosable(root: Json | undefined, whole: Json, route: string): Json | undefined {
  const opens = (mark: Json | undefined) => mark === true || (Array.isArray(mark) && mark.includes(route));
  const marksOf = (parts: JsonObject[]) => parts.map((part) => part[DISCLOSE]).filter((mark) => mark !== undefined);

  function keep({ certain, possible }: Parts, value: Json, inherited: boolean): Json | undefined {
    const allowed = (inherited || marksOf(certain).length > 0) && marksOf(possible).every(opens);
    function below(child: Json, key: string | number) {
      const sure = certain.map((part) => childOf(part, key));
      const unsure = possible.flatMap((part) => [childOf(part, key), ...possibleChildrenOf(part, key)]);
      return keep(partsOf(root, sure, unsure), child, allowed);
    }

    if (Array.isArray(value)) {
      const items = value.map(below);
      return allowed || items.some((item) => item !== undefined) ? items.map((item) => item ?? null) : undefined;
    }
    if (!isObject(value)) return allowed ? value : undefined;
    const entries = Object.entries(value).flatMap(([key, child]) => {
      const kept = below(child, key);
      return kept === undefined ? [] : [[key, kept] as const];
    });
    return allowed || entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }

  return keep(partsOf(root, [root], [root]), whole, false);
}

const listOf = (value: Json | undefined) => (Array.isArray(value) ? value : []);
const valuesOf = (value: Json | undefined) => (isObject(value) ? Object.values(value) : []);

function memberOf(parent: Json | undefined, key: string): Json | undefined {
  if (Array.isArray(parent)) return parent[Number(key)];
  return isObject(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
}

function childOf(part: JsonObject, key: string | number): Json | undefined {
  if (typeof key === 'string')
    return memberOf(part.properties, key) ?? (part.patternProperties ? undefined : part.additionalProperties);
  return Array.isArray(part.items)
    ? (part.items[key] ?? part.additionalItems)
    : (listOf(part.prefixItems)[key] ?? part.items);
}

/** Patterns are not run, so each is taken as one that might match. */
function possibleChildrenOf(part: JsonObject, key: string | number): Subschemas {
  const described = childOf(part, key) !== undefined;
  if (typeof key === 'number') return [part.contains, described ? undefined : part.unevaluatedItems];
  return [
    ...valuesOf(part.patternProperties),
    ...(described ? [] : [part.additionalProperties, part.unevaluatedProperties]),
  ];
}

function partsOf(root: Json | undefined, certain: Subschemas, possible: Subschemas): Parts {
  const always = (part: JsonObject) => [targetOf(root, part), ...listOf(part.allOf)];
  const sometimes = (part: JsonObject) => [
    ...always(part),
    ...[part.anyOf, part.oneOf].flatMap(listOf),
    ...[part.dependentSchemas, part.dependencies].flatMap(valuesOf),
    ...[part.if, part.then, part.else],
  ];
  return { certain: closureOf(certain, always), possible: closureOf(possible, sometimes) };
}

function closureOf(start: Subschemas, next: (part: JsonObject) => Subschemas): JsonObject[] {
  const objectsIn = (schemas: Subschemas) => schemas.filter((schema) => isObject(schema));
  const found = new Set(objectsIn(start));
  for (const part of found) for (const other of objectsIn(next(part))) found.add(other);
  return [...found];
}

function targetOf(root: Json | undefined, { $ref, $dynamicRef, $recursiveRef }: JsonObject): Json | undefined {
  if ($dynamicRef !== undefined || $recursiveRef !== undefined) return UNKNOWN;
  if (typeof $ref !== 'string') return undefined;
  const [start, ...path] = $ref.split('/');
  const keys = path.map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  return (start === '#' ? keys.reduce(memberOf, root) : undefined) ?? UNKNOWN;
}
