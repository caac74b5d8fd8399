import { eq, isNotNull, sql } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';

import { constantQuery } from '../db/selection.js';
import {
  connections,
  consents,
  eventTypes,
  notificationChannels,
  organizations,
  referenceKinds,
  roles,
  sites,
  webhooks,
  workflows,
  workflowVersions,
} from '../db/tables/index.js';
import type { Definition } from '../engine/definition/schema.js';
import { conditionsOf } from '../engine/slas/definition.js';
import { groupBy, required } from '../lib/collections.js';
import { loadTiming, type Timing } from './calendars/catalog.js';
import { type Decisions, loadDecisions } from './decisions/live.js';
import { builtInEvents } from './events/built-in.js';
import { type Forms, loadForms } from './forms/forms.js';
import { perProcess } from './services.js';
import { slasOfWorkflow } from './slas/hooks.js';
import type { LiveWebhook } from './webhooks/webhooks.js';
import type { Author, Work } from './work.js';
import { definitionOf } from './workflows/definitions.js';

export type EventTypeRow = typeof eventTypes.$inferSelect;

export interface LiveWorkflow {
  key: string;
  versionId: string;
  enabled: boolean;
  awaitedEvents: string[];
  /** The keys of the SLAs that time its executions. */
  slas: string[];
  definition: Definition;
}

/** A tenant's configuration, as the hot paths need it. */
export interface Catalog {
  version: number;
  systemPrincipalId: string;
  timeZone: string;
  /** Each name's versions, oldest first. */
  eventTypes: Map<string, EventTypeRow[]>;
  workflows: Map<string, LiveWorkflow>;
  webhooks: LiveWebhook[];
  decisions: Decisions;
  /** The IDs of the connections by their keys, and of the notification channels that are set up by their routes. */
  connections: Map<string, string>;
  channels: Map<string, string>;
  forms: Forms;
  referenceKinds: Map<string, typeof referenceKinds.$inferSelect>;
  roleKeys: Set<string>;
  siteIds: Set<string>;
  timing: Timing;
  /** The event types that some consent has been given until. */
  expiryEvents: Set<string | null>;
}

const readHead = constantQuery(organizations, ['catalogVersion', 'systemPrincipalId', 'timeZone']);
const cacheOf = perProcess(() => new LRUCache<string, Catalog>({ max: 2000 }));

/**
 * Checks the cached copy's version inside the transaction, so that a change made on any node counts from the moment
 * it commits. Call it before changing the configuration in the same transaction, never after.
 */
export async function catalogOf(work: Work): Promise<Catalog> {
  const [found] = await readHead(work.orm);
  const { catalogVersion: version, systemPrincipalId, timeZone } = required(found, 'the organization');
  const cache = cacheOf(work.services);
  const cached = cache.get(work.organizationId);
  if (cached?.version === version) return cached;
  const catalog = { version, systemPrincipalId, timeZone, ...(await load(work)) };
  cache.set(work.organizationId, catalog);
  return catalog;
}

async function load(work: Work) {
  const { orm } = work;
  const timing = await loadTiming(work);
  const [connectionRows, channelRows, typeRows, workflowRows, webhookRows, roleRows, siteRows, expiryRows] =
    await Promise.all([
      orm.select({ key: connections.key, id: connections.id }).from(connections),
      orm.select().from(notificationChannels),
      orm.select().from(eventTypes).orderBy(eventTypes.version),
      orm
        .select({
          key: workflows.key,
          versionId: workflowVersions.id,
          enabled: workflows.enabled,
          awaitedEvents: workflows.awaitedEvents,
          definition: workflowVersions.definition,
        })
        .from(workflows)
        .innerJoin(workflowVersions, eq(workflowVersions.id, workflows.currentVersionId))
        .orderBy(workflows.key),
      orm
        .select({ id: webhooks.id, events: webhooks.events, condition: webhooks.condition })
        .from(webhooks)
        .where(eq(webhooks.status, 'ENABLED')),
      orm.select({ key: roles.key }).from(roles),
      orm.select({ id: sites.id }).from(sites),
      orm.selectDistinct({ type: consents.expiresOnEvent }).from(consents).where(isNotNull(consents.expiresOnEvent)),
    ]);
  return {
    eventTypes: groupBy([...typeRows, ...Object.values(builtInEvents)], ({ name }) => name),
    workflows: new Map(
      workflowRows.map((row) => [
        row.key,
        { ...row, definition: definitionOf(row), slas: slasOfWorkflow(timing, row.key) },
      ]),
    ),
    timing,
    webhooks: webhookRows,
    decisions: await loadDecisions(work, [
      ...workflowRows.map((row) => definitionOf(row).trigger?.when),
      ...webhookRows.map(({ condition }) => condition),
      ...[...timing.slas.inUse.values()].flatMap(({ definition }) => conditionsOf(definition)),
    ]),
    connections: new Map(connectionRows.map(({ key, id }) => [key, id])),
    channels: new Map(channelRows.map(({ channel, id }) => [channel, id])),
    forms: await loadForms(orm),
    referenceKinds: new Map(
      (await orm.select().from(referenceKinds).where(eq(referenceKinds.current, true))).map((kind) => [kind.key, kind]),
    ),
    roleKeys: new Set(roleRows.map(({ key }) => key)),
    expiryEvents: new Set(expiryRows.map(({ type }) => type)),
    siteIds: new Set(siteRows.map(({ id }) => id)),
  };
}

export function lockCatalog(work: Work): void {
  work.lock('catalog');
}

export function raiseCatalogVersion(work: Work): void {
  work.execute(sql`UPDATE ${organizations} SET catalog_version = catalog_version + 1`);
  work.afterCommit(() => work.services.bus.publish('access', work.organizationId));
}

/** A transaction in which the product acts by itself. */
export interface SystemWork extends Work {
  readonly catalog: Catalog;
  readonly system: Author;
}

/** The system's audit rows carry `requestId`, which ties them to the call that they follow from, if there is one. */
export async function asSystem(work: Work, requestId = work.services.newId()): Promise<SystemWork> {
  const catalog = await catalogOf(work);
  return Object.assign({}, work, { catalog, system: systemAuthor(catalog, requestId) });
}

export function systemAuthor({ systemPrincipalId }: Catalog, requestId: string): Author {
  return { principalId: systemPrincipalId, kind: 'SYSTEM', requestId, ipAddress: null };
}
