import { LRUCache } from 'lru-cache';

import { hasId } from '../../db/conditions.js';
import { workflowVersions } from '../../db/tables/workflows.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Json } from '../../lib/json.js';
import { perProcess } from '../services.js';
import type { Work } from '../work.js';

export function definitionOf(version: { definition: Json }): Definition {
  return version.definition as unknown as Definition; // Only what the parser gave is ever stored.
}

export function storable(definition: Definition): Json {
  return definition; // It was parsed from YAML or JSON, and holds nothing else.
}

/** Versions never change, so nothing here goes stale. */
const cacheOf = perProcess(() => new LRUCache<string, Definition>({ max: 2000 }));

export async function definitionsOf(work: Work, versionIds: Iterable<string>): Promise<Map<string, Definition>> {
  const cache = cacheOf(work.services);
  const keyOf = (id: string) => `${work.organizationId}:${id}`;
  const definitions = new Map<string, Definition>();
  const missing: string[] = [];
  for (const id of new Set(versionIds)) {
    const definition = cache.get(keyOf(id));
    if (definition) definitions.set(id, definition);
    else missing.push(id);
  }
  if (missing.length === 0) return definitions;
  const { id, definition } = workflowVersions;
  for (const row of await work.orm.select({ id, definition }).from(workflowVersions).where(hasId(id, missing))) {
    definitions.set(row.id, definitionOf(row));
    cache.set(keyOf(row.id), definitionOf(row));
  }
  return definitions;
}
