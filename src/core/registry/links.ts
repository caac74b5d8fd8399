import type { Condition } from '../../engine/conditions.js';
import { decisionsInCondition } from '../../engine/decisions/uses.js';
import { walkSteps } from '../../engine/definition/walk.js';
import { matchesAny } from '../../engine/globs.js';
import { clockActions, conditionsOf, type SlaDefinition } from '../../engine/slas/definition.js';
import { stepTypeOf } from '../../engine/steps/index.js';
import { hasPlaceholder } from '../../engine/templates.js';
import { groupBy } from '../../lib/collections.js';
import type { Catalog, LiveWorkflow } from '../catalog.js';
import { builtInEvents } from '../events/built-in.js';

/** How the parts of an organization's configuration depend on one another. */

export type PartKind =
  'WORKFLOW' | 'EVENT_TYPE' | 'DECISION' | 'SLA' | 'WEBHOOK' | 'CONNECTION' | 'NOTIFICATION_CHANNEL';

export interface Part {
  kind: PartKind;
  key: string;
}

export type LinkKind =
  | 'EMITS'
  | 'TRIGGERS'
  | 'DELIVERED_TO'
  | 'STARTS_CHILD'
  | 'STARTS_SLA'
  | 'STOPS_SLA'
  | 'CANCELS_START'
  | 'AWAITED_BY'
  | 'EMITTED_BY'
  | 'CALLED_BY';

/** `to` depends on `from`. */
export interface Link {
  from: Part;
  kind: LinkKind;
  to: Part;
  stepId?: string;
  /** A parent that does not wait for its child needs only that it can be started. */
  startOnly?: boolean;
}

/** A link from every event type that the globs match. */
type Listener = Omit<Link, 'from'> & { globs: readonly string[] | undefined };

/** A step that names its target by a placeholder, so that only a run can tell. */
export interface Unresolved {
  workflowKey: string;
  stepId: string;
  kind: PartKind;
}

export interface Graph {
  from(part: Part): Link[];
  to(part: Part): Link[];
  unresolved: Unresolved[];
}

export const idOf = ({ kind, key }: Part) => `${kind} ${key}`;

const eventType = (key: string): Part => ({ kind: 'EVENT_TYPE', key });

const consulting = (keys: string[], to: Part) =>
  keys.map((key): Link => ({ from: { kind: 'DECISION', key }, kind: 'CALLED_BY', to }));

const clockLink = (action: unknown): LinkKind =>
  action === 'start' || action === 'resume' ? 'STARTS_SLA' : 'STOPS_SLA';

interface Gathered {
  links: Link[];
  listeners: Listener[];
  unresolved: Unresolved[];
}

function gatherWorkflow({ key, definition }: LiveWorkflow, { links, listeners, unresolved }: Gathered): void {
  const self: Part = { kind: 'WORKFLOW', key };
  const { trigger } = definition;
  listeners.push(
    { globs: trigger?.event, kind: 'TRIGGERS', to: self },
    { globs: trigger?.at?.cancelOn, kind: 'CANCELS_START', to: self },
  );
  links.push(...consulting(decisionsInCondition(trigger?.when), self));
  for (const { step } of walkSteps(definition.steps)) {
    const stepId = step.id;
    for (const { kind, value } of stepTypeOf(step).names?.(step) ?? []) {
      if (value === undefined) continue;
      const link = (partKind: PartKind, ways: { out?: LinkKind; back?: LinkKind }, partKey = value) => {
        const other = { kind: partKind, key: partKey };
        if (hasPlaceholder(partKey)) return void unresolved.push({ workflowKey: key, stepId, kind: partKind });
        const startOnly = partKind === 'WORKFLOW' && 'wait' in step && step.wait === false;
        if (ways.out) links.push({ from: self, kind: ways.out, to: other, stepId });
        if (ways.back) links.push({ from: other, kind: ways.back, to: self, stepId, startOnly });
      };
      if (kind === 'awaitedEvent') listeners.push({ globs: [value], kind: 'AWAITED_BY', to: self, stepId });
      if (kind === 'emittedEvent') link('EVENT_TYPE', { out: 'EMITS', back: 'EMITTED_BY' });
      if (kind === 'workflow') link('WORKFLOW', { out: 'STARTS_CHILD', back: 'CALLED_BY' });
      if (kind === 'sla')
        link('SLA', { out: 'action' in step ? clockLink(step.action) : 'STARTS_SLA', back: 'CALLED_BY' });
      if (kind === 'decision') link('DECISION', { back: 'CALLED_BY' });
      if (kind === 'connection') link('CONNECTION', { back: 'CALLED_BY' });
      if (kind === 'channel') link('NOTIFICATION_CHANNEL', { back: 'CALLED_BY' }, value.toUpperCase());
    }
  }
}

function gatherSla(definition: SlaDefinition, running: ReadonlySet<string>, { links, listeners }: Gathered): void {
  const self: Part = { kind: 'SLA', key: definition.key };
  for (const action of clockActions)
    listeners.push({ globs: definition[action]?.event, kind: clockLink(action), to: self });
  links.push(...consulting(conditionsOf(definition).flatMap(decisionsInCondition), self));
  for (const key of [...(definition.workflows ?? []), ...(definition.tasks?.workflow ?? [])])
    if (running.has(key)) links.push({ from: { kind: 'WORKFLOW', key }, kind: 'STARTS_SLA', to: self });
  const { slaBreached, slaWarning } = builtInEvents;
  for (const { name } of definition.warnings.length > 0 ? [slaBreached, slaWarning] : [slaBreached])
    links.push({ from: self, kind: 'EMITS', to: eventType(name) });
}

/** Of the current versions of enabled workflows, and of the subject even if it is disabled already. */
export function graphOf(catalog: Catalog, channels: { channel: string; connection: string }[], subject: Part): Graph {
  const gathered: Gathered = { links: [], listeners: [], unresolved: [] };
  const { links, listeners, unresolved } = gathered;
  const workflows = [...catalog.workflows.values()].filter(
    ({ enabled, key }) => enabled || (subject.kind === 'WORKFLOW' && subject.key === key),
  );
  for (const workflow of workflows) gatherWorkflow(workflow, gathered);
  const running = new Set(workflows.map(({ key }) => key));
  for (const { definition } of catalog.timing.slas.current.values()) gatherSla(definition, running, gathered);
  for (const { key, requires } of catalog.decisions.current.values())
    links.push(...consulting(requires, { kind: 'DECISION', key }));
  for (const { id, events, condition } of catalog.webhooks) {
    const to: Part = { kind: 'WEBHOOK', key: id };
    listeners.push({ globs: events, kind: 'DELIVERED_TO', to });
    // It was checked as a condition before it was stored.
    links.push(...consulting(decisionsInCondition(condition as Condition | null), to));
  }
  for (const { channel, connection } of channels)
    links.push({
      from: { kind: 'CONNECTION', key: connection },
      kind: 'CALLED_BY',
      to: { kind: 'NOTIFICATION_CHANNEL', key: channel },
    });

  const outgoing = groupBy(links, ({ from }) => idOf(from));
  const incoming = groupBy(links, ({ to }) => idOf(to));
  const listening = groupBy(listeners, ({ to }) => idOf(to));
  const heard = (name: string, some: Listener[] = []) =>
    some.flatMap(({ globs, ...link }) => (matchesAny(globs, name) ? { ...link, from: eventType(name) } : []));
  return {
    unresolved,
    from: (part) => [
      ...(outgoing.get(idOf(part)) ?? []),
      ...(part.kind === 'EVENT_TYPE' ? heard(part.key, listeners) : []),
    ],
    to: (part) => [
      ...(incoming.get(idOf(part)) ?? []),
      ...[...catalog.eventTypes.keys()].flatMap((name) => heard(name, listening.get(idOf(part)))),
    ],
  };
}
