import { and, eq } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { connections, notificationChannels, scheduledStarts, webhooks } from '../../db/tables/index.js';
import { type Actor, authorize, holds } from '../access/caller.js';
import { databaseFor } from '../analytics/stats.js';
import { readGauge } from '../analytics/workload.js';
import { type Catalog, catalogOf } from '../catalog.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import { partKinds, runningOf } from './kinds.js';
import { graphOf, idOf, type Link, type Part, type Unresolved } from './links.js';
import { type Effect, otherSources, pathOf, spread } from './spread.js';

export interface Affected extends Part {
  effect: Effect;
  path: Link[];
  otherSources(): Part[];
  running(): Promise<number | undefined>;
}

export interface Impact extends Part {
  findings: Affected[];
  hidden: number;
  complete: boolean;
  unresolved: Unresolved[];
  running(): Promise<number | undefined>;
  scheduledStarts(): Promise<number | undefined>;
}

async function exists(orm: Orm, catalog: Catalog, { kind, key }: Part): Promise<boolean> {
  // The catalog has only the enabled ones.
  if (kind === 'WEBHOOK') return (await orm.$count(webhooks, equalsIfGiven(webhooks.id, key))) > 0;
  return partKinds[kind].inCatalog?.(catalog).has(key) ?? false;
}

/** What would follow if the subject were disabled, retired or deleted. Null if there is no such thing. */
export async function impactOf(services: Services, actor: Actor, given: Part): Promise<Impact | null> {
  const orm = databaseFor(services, actor, 'workflows.read');
  authorize(actor, partKinds[given.kind].permission);
  const subject = { kind: given.kind, key: given.kind === 'WEBHOOK' ? given.key.toLowerCase() : given.key };
  const [catalog, channels] = await runWork(services, actor.organizationId, (work) =>
    Promise.all([
      catalogOf(work),
      work.orm
        .select({ channel: notificationChannels.channel, connection: connections.key })
        .from(notificationChannels)
        .innerJoin(connections, eq(connections.id, notificationChannels.connectionId)),
    ]),
  );
  if (!(await exists(orm, catalog, subject))) return null;

  const graph = graphOf(catalog, channels, subject);
  const { findings, complete } = spread(graph, subject);
  const affected = new Set([subject, ...findings.filter(({ effect }) => effect !== 'OVERRUNS')].map(idOf));
  const mayRead = ({ kind }: Part) => holds(actor, partKinds[kind].permission);
  const running = runningOf(orm, actor, catalog, [subject, ...findings]);
  const shown = findings.flatMap((finding) => {
    const { kind, key, effect } = finding;
    const path = pathOf(finding);
    if (!path.every(({ to }) => mayRead(to))) return [];
    const others = () => (effect === 'STARVED' ? otherSources(graph, finding, affected).filter(mayRead) : []);
    return { kind, key, effect, path, otherSources: others, running: () => running(finding) };
  });
  const pendingStarts = {
    permission: 'executions.read',
    table: scheduledStarts,
    where: () => and(eq(scheduledStarts.status, 'PENDING'), eq(scheduledStarts.workflowKey, subject.key)),
  } as const;
  return {
    ...subject,
    findings: shown,
    hidden: findings.length - shown.length,
    complete,
    unresolved: graph.unresolved,
    running: () => running(subject),
    scheduledStarts: async () =>
      subject.kind === 'WORKFLOW' && holds(actor, pendingStarts.permission)
        ? readGauge(services, actor, pendingStarts)
        : undefined,
  };
}
