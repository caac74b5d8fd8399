import { isObject, type Json } from '../json.js';

export const DISCLOSE = 'x-disclose';

/**
 * The part of a value that its schema lets out by this route; undefined if none. `x-disclose` is `true` for every route,
 * or a list of routes. It covers all below it, save where a nested one says otherwise. What is unmarked stays in.
 */
export function disclosable(
  schema: Json | undefined,
  value: Json,
  route: string,
  root = schema,
  inherited = false,
): Json | undefined {
  const parts = partsOf(schema, root);
  const marks = parts.flatMap((part) => (part[DISCLOSE] === undefined ? [] : [part[DISCLOSE]]));
  const allowed =
    marks.length === 0
      ? inherited
      : marks.every((mark) => mark === true || (Array.isArray(mark) && mark.includes(route)));
  const below = (child: Json, find: (part: (typeof parts)[number]) => Json | undefined) =>
    disclosable({ allOf: parts.flatMap((part) => find(part) ?? []) }, child, route, root, allowed);

  if (Array.isArray(value)) {
    const items = value.map((item) => below(item, (part) => part.items));
    return allowed || items.some((item) => item !== undefined) ? items.map((item) => item ?? null) : undefined;
  }
  if (!isObject(value)) return allowed ? value : undefined;
  const entries = Object.entries(value).flatMap(([key, child]) => {
    const kept = below(child, ({ properties }) =>
      isObject(properties) && Object.hasOwn(properties, key) ? properties[key] : undefined,
    );
    return kept === undefined ? [] : [[key, kept] as const];
  });
  return allowed || entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** The subschemas that certainly apply here. The validator has refused references that loop. */
function partsOf(schema: Json | undefined, root: Json | undefined): Record<string, Json | undefined>[] {
  if (!isObject(schema)) return [];
  const { $ref, allOf } = schema;
  const target =
    typeof $ref === 'string' && $ref.startsWith('#/')
      ? $ref
          .split('/')
          .slice(1)
          .reduce<Json | undefined>((node, key) => (isObject(node) ? node[key] : undefined), root)
      : undefined;
  return [schema, ...[target, ...(Array.isArray(allOf) ? allOf : [])].flatMap((part) => partsOf(part, root))];
}
