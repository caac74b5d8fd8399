import { eq } from 'drizzle-orm';

import { hasId } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { decisionVersions, webhooks, workflowDrafts, workflows, workflowVersions } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Catalog } from '../catalog.js';
import type { WorkflowHead } from '../workflows/workflows.js';

/** Each kind of automation, in the registry's one form. Nothing is stored for it, so it cannot fall out of date. */

export const processKinds = ['WORKFLOW', 'DECISION', 'SLA', 'WEBHOOK'] as const;
export type ProcessKind = (typeof processKinds)[number];

export type ProcessStatus = 'ACTIVE' | 'PAUSED' | 'CIRCUIT_OPEN' | 'DISABLED' | 'DRAFT';

export type TriggerKind = 'EVENT' | 'DATE' | 'SCHEDULE' | 'WORK' | 'ON_DEMAND';

export interface Trigger {
  kind: TriggerKind;
  events: string[];
  cron?: string;
  conditional?: boolean;
}

export interface Entry {
  /** Of the row that gives it its place in the list. */
  id: string;
  kind: ProcessKind;
  key: string;
  name: string;
  description?: string | null;
  owner?: string | null;
  tags: string[];
  version?: number;
  status: ProcessStatus;
  trigger: Trigger;
}

const onDemand: Trigger = { kind: 'ON_DEMAND', events: [] };

function triggerOf({ trigger }: Definition): Trigger {
  if (!trigger) return onDemand;
  const { event: events = [], cron, at, when } = trigger;
  return { kind: cron ? 'SCHEDULE' : at ? 'DATE' : 'EVENT', events, cron, conditional: when !== undefined };
}

function statusOf({ enabled, pausedAt, circuitOpenedAt }: WorkflowHead): ProcessStatus {
  return !enabled ? 'DISABLED' : pausedAt ? 'PAUSED' : circuitOpenedAt ? 'CIRCUIT_OPEN' : 'ACTIVE';
}

const labelsOf = ({
  key,
  name,
  description,
  owner,
  tags,
}: Pick<Definition, 'key' | 'name' | 'description' | 'owner' | 'tags'>) => ({
  key,
  name: name ?? key,
  description,
  owner,
  tags: tags ?? [],
});

async function workflowEntries(orm: Orm, catalog: Catalog): Promise<Entry[]> {
  const [heads, drafts] = await Promise.all([
    orm
      .select({ head: workflows, version: workflowVersions.version })
      .from(workflows)
      .innerJoin(workflowVersions, eq(workflowVersions.id, workflows.currentVersionId)),
    orm.select({ id: workflowDrafts.id, key: workflowDrafts.key }).from(workflowDrafts),
  ]);
  const published = heads.flatMap(({ head, version }): Entry[] => {
    const definition = catalog.workflows.get(head.key)?.definition;
    if (!definition) return [];
    const { id } = head;
    return [
      {
        id,
        kind: 'WORKFLOW',
        ...labelsOf(definition),
        version,
        status: statusOf(head),
        trigger: triggerOf(definition),
      },
    ];
  });
  const unpublished = drafts
    .filter(({ key }) => !catalog.workflows.has(key))
    .map(({ id, key }): Entry => ({ id, kind: 'WORKFLOW', ...labelsOf({ key }), status: 'DRAFT', trigger: onDemand }));
  return [...published, ...unpublished];
}

async function decisionEntries(orm: Orm, { decisions }: Catalog): Promise<Entry[]> {
  const { id, key, name, description, version } = decisionVersions;
  const current = Array.from(decisions.current.values(), (head) => head.id);
  const rows = await orm
    .select({ id, key, name, description, version })
    .from(decisionVersions)
    .where(hasId(id, current));
  return rows.map((row) => ({ ...row, kind: 'DECISION', tags: [], status: 'ACTIVE', trigger: onDemand }));
}

function slaEntries({ timing }: Catalog): Entry[] {
  return Array.from(timing.slas.current.values(), ({ id, version, definition }) => {
    const { start, tasks, workflows: timed } = definition;
    const trigger: Trigger = start
      ? { kind: 'EVENT', events: start.event, conditional: start.when !== undefined }
      : { kind: tasks || timed ? 'WORK' : 'ON_DEMAND', events: [] };
    return { id, kind: 'SLA', ...labelsOf(definition), version, status: 'ACTIVE', trigger };
  });
}

async function webhookEntries(orm: Orm): Promise<Entry[]> {
  const { id, url, description, status, events, condition } = webhooks;
  const rows = await orm.select({ id, url, description, status, events, condition }).from(webhooks);
  return rows.map((row) => ({
    id: row.id,
    kind: 'WEBHOOK',
    key: row.id,
    // The rest of a URL may hold a token.
    name: new URL(row.url).hostname,
    description: row.description,
    tags: [],
    status: row.status === 'ENABLED' ? 'ACTIVE' : 'DISABLED',
    trigger: { kind: 'EVENT', events: row.events, conditional: row.condition !== null },
  }));
}

export const entriesOf: Record<ProcessKind, (orm: Orm, catalog: Catalog) => Promise<Entry[]>> = {
  WORKFLOW: workflowEntries,
  DECISION: decisionEntries,
  SLA: (_, catalog) => Promise.resolve(slaEntries(catalog)),
  WEBHOOK: webhookEntries,
};
