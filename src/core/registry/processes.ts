import { groupBy, remember } from '../../lib/collections.js';
import { type Actor, holds } from '../access/caller.js';
import { type Period, periodOf } from '../analytics/period.js';
import { type CoveredStats, executionRuns, statsByKey } from '../analytics/runs.js';
import { databaseFor } from '../analytics/stats.js';
import { type StepReport, stepStats } from '../analytics/steps.js';
import { catalogOf } from '../catalog.js';
import type { Optional } from '../input.js';
import { type Page, pageOf, type PageRequest, windowOf } from '../paging.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import {
  entriesOf,
  type Entry,
  type ProcessKind,
  processKinds,
  type ProcessStatus,
  type TriggerKind,
} from './entries.js';
import { partKinds, runningOf } from './kinds.js';

/** Its figures are read only when asked for, and are undefined for a caller who may not read its runs. */
export interface Process extends Entry {
  stats(): Promise<CoveredStats | undefined>;
  steps(): Promise<StepReport | undefined>;
  running(): Promise<number | undefined>;
}

export type ProcessFilter = Optional<{
  kind: ProcessKind[];
  key: string;
  status: ProcessStatus[];
  trigger: TriggerKind[];
  owner: string;
  tag: string;
  search: string;
}>;

export const registryPermission = processKinds.map((kind) => partKinds[kind].permission);

function matches(entry: Entry, { key, status, trigger, owner, tag, search }: ProcessFilter): boolean {
  const words = [entry.key, entry.name, entry.description, entry.owner, ...entry.tags, ...entry.trigger.events];
  return (
    (key == null || entry.key === (entry.kind === 'WEBHOOK' ? key.toLowerCase() : key)) &&
    (status?.includes(entry.status) ?? true) &&
    (trigger?.includes(entry.trigger.kind) ?? true) &&
    (owner == null || entry.owner === owner) &&
    (tag == null || entry.tags.includes(tag)) &&
    (search == null || words.some((text) => text?.toLowerCase().includes(search.toLowerCase())))
  );
}

/** The kinds that the caller may read, newest first. The processes of a page share their statements. */
export async function listProcesses(
  services: Services,
  actor: Actor,
  request: PageRequest & Optional<Period & { filter: ProcessFilter }>,
): Promise<Page<Process>> {
  const orm = databaseFor(services, actor, registryPermission);
  const filter = request.filter ?? {};
  const window = windowOf(request);
  const period = periodOf(request, services.clock.now());
  const kinds = processKinds.filter(
    (kind) => (filter.kind?.includes(kind) ?? true) && holds(actor, partKinds[kind].permission),
  );
  const { catalog, entries } = await runWork(services, actor.organizationId, async (work) => {
    const catalog = await catalogOf(work);
    return { catalog, entries: (await Promise.all(kinds.map((kind) => entriesOf[kind](work.orm, catalog)))).flat() };
  });
  const chosen = entries
    .filter((entry) => matches(entry, filter) && (window.afterId === null || entry.id < window.afterId))
    .sort((a, b) => (a.id < b.id ? 1 : -1));
  const page = pageOf(chosen, window);

  const byKind = groupBy(page.rows, ({ kind }) => kind);
  const reports = new Map<ProcessKind, Promise<Map<string, CoveredStats>>>();
  const running = runningOf(orm, actor, catalog, page.rows);
  async function stats({ kind, key }: Entry) {
    const { runs } = partKinds[kind];
    if (!runs || !holds(actor, runs.permission)) return undefined;
    const keys = () => byKind.get(kind)?.map((entry) => entry.key) ?? [];
    return (await remember(reports, kind, () => statsByKey(orm, runs, keys(), period))).get(key);
  }
  async function steps({ kind, key }: Entry) {
    const workflow = kind === 'WORKFLOW' && holds(actor, executionRuns.permission) && catalog.workflows.get(key);
    return workflow ? stepStats(orm, workflow.definition, period, byKind.get(kind)?.length) : undefined;
  }
  const rows = page.rows.map((entry) => ({
    ...entry,
    stats: () => stats(entry),
    steps: () => steps(entry),
    running: () => running(entry),
  }));
  return { ...page, rows };
}
