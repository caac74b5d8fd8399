import { eq, sql } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';

import type { Orm } from '../../db/connection.js';
import { decisionVersions } from '../../db/tables/decisions.js';
import type { Condition } from '../../engine/conditions.js';
import type { FindDecision, LiveDecision, Program } from '../../engine/decisions/evaluate.js';
import { decisionsInCondition } from '../../engine/decisions/uses.js';
import { Unloaded } from '../../engine/protocol.js';
import { required } from '../../lib/collections.js';
import { perProcess, type Services } from '../services.js';

export type DecisionHead = Omit<LiveDecision, 'program'> & { requires: string[] };

/** What the catalog holds. */
export interface Decisions {
  /** The current version of each, by key. */
  current: Map<string, DecisionHead>;
  /** Those that triggers, webhooks and SLAs consult, loaded, as publishing an event cannot wait for them. */
  forEvents: Map<string, LiveDecision>;
}

/** A Work is one. */
export interface Source {
  services: Services;
  organizationId: string;
  orm: Orm;
}

const CACHED_CHARACTERS = 16 * 1024 * 1024;

/** Versions never change, so nothing here goes stale. */
const cacheOf = perProcess(() => new LRUCache<string, Program>({ maxSize: CACHED_CHARACTERS }));

export async function loadProgram({ services, organizationId, orm }: Source, id: string): Promise<Program> {
  const cache = cacheOf(services);
  const cached = cache.get(`${organizationId}:${id}`);
  if (cached) return cached;
  const [row] = await orm
    .select({ text: sql<string>`${decisionVersions.program}::text` })
    .from(decisionVersions)
    .where(eq(decisionVersions.id, id));
  const { text } = required(row, "a decision's version");
  const program = JSON.parse(text) as Program; // Only what the compiler gave is ever stored.
  cache.set(`${organizationId}:${id}`, program, { size: text.length });
  return program;
}

export async function loadDecisions(source: Source, conditions: unknown[]): Promise<Decisions> {
  const { id, key, version, requires } = decisionVersions;
  const heads = await source.orm
    .select({ id, key, version, requires })
    .from(decisionVersions)
    .where(eq(decisionVersions.current, true));
  const current = new Map(heads.map((head) => [head.key, head]));
  const forEvents = new Map<string, LiveDecision>();
  // Each was checked as a condition before it was stored.
  const wanted = new Set(conditions.flatMap((condition) => decisionsInCondition(condition as Condition | null)));
  for (const each of wanted) {
    const head = current.get(each);
    if (!head) continue;
    forEvents.set(each, { ...head, program: await loadProgram(source, head.id) });
    for (const other of head.requires) wanted.add(other);
  }
  return { current, forEvents };
}

/** Answers from memory, or throws Unloaded. */
export function decisionFinder(source: Source, { current }: Decisions): FindDecision {
  // The cache may drop one while the next is loaded.
  const held = new Map<string, Program>();
  return (key) => {
    const head = current.get(key);
    if (!head) return undefined;
    const program = held.get(key) ?? cacheOf(source.services).get(`${source.organizationId}:${head.id}`);
    if (!program) throw new Unloaded(async () => held.set(key, await loadProgram(source, head.id)));
    held.set(key, program);
    return { ...head, program };
  };
}

/** For reading outside a transaction. */
export const sourceFor = (services: Services, organizationId: string): Source => ({
  services,
  organizationId,
  orm: services.database.reader(organizationId),
});
