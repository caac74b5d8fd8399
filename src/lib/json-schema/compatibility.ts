import { isObject, type Json, type JsonObject, sameJson } from '../json.js';
import { constraintChanges, constraintKeywords } from './constraint-changes.js';
import { outline } from './outline.js';
import { fieldPath, type Path } from './paths.js';

type Report = (path: Path, change: string) => void;

const EVERY_ITEM = '[]';
const analysed = new Set([
  ...constraintKeywords,
  'properties',
  'required',
  'additionalProperties',
  'items',
  'prefixItems',
]);

/**
 * Why `after` cannot replace `before`: it could reject what publishers send, or takes away what consumers rely on.
 * `null` is any object. Both must have passed `compileSchema`. Where in doubt, a change is breaking.
 */
export function breakingChanges(before: Json | null, after: Json | null): string[] {
  // Next to "any object", a schema that names no type is taken to describe objects too.
  const read = (schema: Json) =>
    outline(schema !== false && (before === null || after === null) ? { type: 'object', ...objectOf(schema) } : schema);
  const [old, next] = [read(before), read(after)];
  const changes = new Set<string>();
  const report: Report = (path, change) => {
    const place = fieldPath('', path).replaceAll(`.${EVERY_ITEM}`, EVERY_ITEM);
    changes.add(path.length > 0 ? `${place}: ${change}` : `the schema ${change}`);
  };

  compare(old.root, next.root, [], report);
  for (const [pointer, { path, schema, frozen }] of old.targets) {
    // A definition that is gone, or new, shows as a changed `$ref` where it was used.
    const successor = next.targets.get(pointer)?.schema;
    if (successor === undefined || sameJson(schema, successor)) continue;
    if (frozen) report(path, `has changed, and is used under "${frozen}", where any change counts as breaking`);
    else if (path.length > 0) compare(schema, successor, path, report);
  }
  return [...changes];
}

const objectOf = (value: Json | undefined): JsonObject => (isObject(value) ? value : {});
const listOf = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : []);

/** A subschema that is absent allows anything. */
function compare(before: Json | undefined, after: Json | undefined, path: Path, report: Report): void {
  if (before === false) return;
  if (after === false) return report(path, 'is no longer allowed');
  if (sameJson(before, after)) return;
  const [old, next] = [objectOf(before), objectOf(after)];

  for (const change of constraintChanges(old, next)) report(path, change);
  compareProperties(old, next, path, report);
  compareItems(old, next, path, report);
  for (const keyword of new Set([...Object.keys(old), ...Object.keys(next)])) {
    if (analysed.has(keyword) || sameJson(old[keyword], next[keyword])) continue;
    report(path, `has ${keyword in old ? (keyword in next ? 'a different' : 'lost its') : 'a new'} "${keyword}"`);
  }
}

function compareProperties(old: JsonObject, next: JsonObject, path: Path, report: Report): void {
  const [oldProperties, nextProperties] = [objectOf(old.properties), objectOf(next.properties)];
  const [wasRequired, isRequired] = [namesIn(old.required), namesIn(next.required)];

  for (const [name, schema] of Object.entries(oldProperties)) {
    if (Object.hasOwn(nextProperties, name)) {
      compare(schema, nextProperties[name], [...path, name], report);
    } else if (schema !== false) {
      report([...path, name], 'was removed');
      wasRequired.delete(name);
      isRequired.delete(name);
    }
  }
  for (const [name, schema] of Object.entries(nextProperties)) {
    if (Object.hasOwn(oldProperties, name)) continue;
    // A new optional property is no break, unless the old schema already spoke of it: by requiring it, or as a map's value.
    const described = Object.keys(objectOf(old.additionalProperties)).length > 0;
    if (wasRequired.has(name) || described || schema === false) {
      compare(old.additionalProperties, schema, [...path, name], report);
    }
  }
  for (const name of isRequired) if (!wasRequired.has(name)) report([...path, name], 'is now required');
  for (const name of wasRequired) if (!isRequired.has(name)) report([...path, name], 'is no longer required');

  if (next.additionalProperties === false && old.additionalProperties !== false) {
    report(path, 'no longer allows additional properties');
  } else {
    compareRest(old, next, 'additionalProperties', 'unevaluatedProperties', [...path, '*'], report);
  }
}

function compareItems(old: JsonObject, next: JsonObject, path: Path, report: Report): void {
  const [oldTuple, nextTuple] = [listOf(old.prefixItems), listOf(next.prefixItems)];
  for (let index = 0; index < Math.max(oldTuple.length, nextTuple.length); index++) {
    compare(
      oldTuple[index] ?? old.items,
      nextTuple[index] ?? next.items ?? next.unevaluatedItems,
      [...path, index],
      report,
    );
  }
  compareRest(old, next, 'items', 'unevaluatedItems', [...path, EVERY_ITEM], report);
}

/** Without `keyword`, what it covered falls to `fallback`. */
function compareRest(old: JsonObject, next: JsonObject, keyword: string, fallback: string, path: Path, report: Report) {
  if (keyword in old || keyword in next) compare(old[keyword], next[keyword] ?? next[fallback], path, report);
}

function namesIn(required: Json | undefined): Set<string> {
  return new Set(listOf(required).filter((name) => typeof name === 'string'));
}
