import { formatPath, isObject, type Json, type JsonObject } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { type Mistake, type Path, quote } from '../mistakes.js';
import { definitionSchema, stepSchema } from './schema.js';
import { descend, keysOf, type Spot } from './schema-guide.js';

/** A step as it was written. Working on these lets one pass report mistakes in steps that are invalid as well. */
export interface Draft {
  fields: JsonObject;
  path: Path;
}

const MAX_STEP_DEPTH = 32;

/** In the order of the file. Stops at the first step that passes a limit. */
export function findDrafts(definition: Json): Draft[] | Mistake {
  const drafts: Draft[] = [];
  let count = 0;

  function visit(spot: Spot, path: Path, depth: number): Mistake | undefined {
    if (spot.schema === stepSchema) {
      const exceeded = (message: string, suggestion: string) =>
        ({ code: 'limit_exceeded', path, message, suggestion }) as const;
      if (++count > limits.stepsPerDefinition) {
        const message = `A workflow has at most ${limits.stepsPerDefinition} steps, nested ones included.`;
        return exceeded(message, 'Split it into several workflows.');
      }
      if (++depth > MAX_STEP_DEPTH) {
        return exceeded(`Steps nest at most ${MAX_STEP_DEPTH} levels deep.`, 'Put some of them side by side.');
      }
      if (isObject(spot.value)) drafts.push({ fields: spot.value, path });
    }
    for (const key of keysOf(spot.value)) {
      const child = descend(spot, key);
      const mistake = child.schema && visit(child, [...path, key], depth);
      if (mistake) return mistake;
    }
    return undefined;
  }

  return visit({ schema: definitionSchema, value: definition }, [], 0) ?? drafts;
}

/** The nth step of a type is `<type>-<n>`, or takes the next free number if an author has used that ID. */
export function assignIds(drafts: Draft[]): void {
  const taken = new Set(drafts.map(({ fields }) => fields.id));
  const counts = new Map<string, number>();
  for (const { fields } of drafts) {
    if (typeof fields.type !== 'string') continue;
    let number = (counts.get(fields.type) ?? 0) + 1;
    counts.set(fields.type, number);
    if (fields.id !== undefined) continue;
    while (taken.has(`${fields.type}-${number}`)) number += 1;
    fields.id = `${fields.type}-${number}`;
    taken.add(fields.id);
  }
}

export function repeatedIds(drafts: Draft[]): Mistake[] {
  const firstUse = new Map<string, Path>();
  return drafts.flatMap(({ fields: { id }, path }) => {
    if (typeof id !== 'string') return [];
    const earlier = firstUse.get(id);
    if (!earlier) {
      firstUse.set(id, path);
      return [];
    }
    const message = `The ID ${quote(id)} already belongs to ${formatPath(earlier)}.`;
    return [{ path: [...path, 'id'], message, suggestion: 'Give each step an ID of its own.' }];
  });
}
