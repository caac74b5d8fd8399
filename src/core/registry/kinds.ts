import type { Orm } from '../../db/connection.js';
import { groupBy, remember } from '../../lib/collections.js';
import { type Actor, holds } from '../access/caller.js';
import type { Permission } from '../access/permissions.js';
import { clockRuns, deliveryRuns, evaluationRuns, executionRuns, openByKey, type Runs } from '../analytics/runs.js';
import type { Catalog } from '../catalog.js';
import type { Part, PartKind } from './links.js';

interface Kind {
  /** To learn that one exists. */
  permission: Permission;
  inCatalog?: (catalog: Catalog) => ReadonlyMap<string, unknown>;
  runs?: Runs;
}

export const partKinds: Record<PartKind, Kind> = {
  WORKFLOW: { permission: 'workflows.read', inCatalog: ({ workflows }) => workflows, runs: executionRuns },
  EVENT_TYPE: { permission: 'event_types.read', inCatalog: ({ eventTypes }) => eventTypes },
  DECISION: { permission: 'decisions.read', inCatalog: ({ decisions }) => decisions.current, runs: evaluationRuns },
  SLA: { permission: 'slas.read', inCatalog: ({ timing }) => timing.slas.current, runs: clockRuns },
  WEBHOOK: { permission: 'webhooks.read', runs: deliveryRuns },
  CONNECTION: { permission: 'connections.read', inCatalog: ({ connections }) => connections, runs: deliveryRuns },
  NOTIFICATION_CHANNEL: { permission: 'connections.read', inCatalog: ({ channels }) => channels, runs: deliveryRuns },
};

/** Gives how many of a part's runs have yet to end. It reads once for all the parts of a kind, when first asked. */
export function runningOf(orm: Orm, actor: Actor, catalog: Catalog, parts: readonly Part[]) {
  const byKind = groupBy(parts, ({ kind }) => kind);
  const counts = new Map<PartKind, Promise<Map<string, number>>>();
  const storedKey = ({ kind, key }: Part) =>
    (kind === 'CONNECTION'
      ? catalog.connections.get(key)
      : kind === 'NOTIFICATION_CHANNEL'
        ? catalog.channels.get(key)
        : key) ?? key;
  return async (part: Part): Promise<number | undefined> => {
    const { runs } = partKinds[part.kind];
    if (!runs || !holds(actor, runs.permission)) return undefined;
    const count = () => openByKey(orm, runs, byKind.get(part.kind)?.map(storedKey) ?? []);
    return (await remember(counts, part.kind, count)).get(storedKey(part));
  };
}
