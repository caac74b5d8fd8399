import { and, eq, isNull } from 'drizzle-orm';

import { tasks } from '../../db/tables/tasks.js';
import { namedPatients } from '../../engine/exposure.js';
import type { Escalation } from '../../engine/protocol.js';
import type { SlaDefinition, SlaLevel } from '../../engine/slas/definition.js';
import { toEnum } from '../../engine/steps/word.js';
import type { JsonObject } from '../../lib/json.js';
import type { Live } from '../calendars/catalog.js';
import type { EventTypeRow, SystemWork } from '../catalog.js';
import { withRecipient } from '../escalation/escalation.js';
import { appendEvent, newEvent } from '../events/append.js';
import { builtInEvents } from '../events/built-in.js';
import { findActivePrincipal } from '../identity/principals.js';
import { type Addressee, sendNotification } from '../notifications/notifications.js';
import { escalatedTask } from '../tasks/escalation.js';
import { announceTask, type Task, taskEntity } from '../tasks/tasks.js';
import type { Clock } from './clocks.js';

type Sla = Live<SlaDefinition>;

/** An event this long after its cause is a recurrence, and no runaway loop. */
const RECURRENCE_MS = 60_000;

function publish(work: SystemWork, type: EventTypeRow, sla: Sla, clock: Clock, more: JsonObject = {}): void {
  const { id: clockId, key, taskId, executionId, correlationId, siteId, sensitivity, patients } = clock;
  const times = { startedAt: clock.startedAt.toISOString(), dueAt: clock.dueAt.toISOString() };
  const event = newEvent(work, work.system, type, {
    type: type.name,
    payload: { clockId, slaKey: sla.key, slaVersion: sla.version, key, ...times, taskId, executionId, ...more },
    patient: namedPatients(clock)[0],
    ...{ correlationId, siteId, source: 'caregate' },
  });
  const depth = work.now.getTime() - clock.createdAt.getTime() < RECURRENCE_MS ? clock.depth + 1 : 0;
  const lineage = { executionId: null, depth, patients, requesters: [] };
  appendEvent(work, work.catalog, work.system, 'publishEvent', { ...event, sensitivity, lineage });
}

function tell(work: SystemWork, { role, to }: Addressee, heading: string, { definition }: Sla, clock: Clock): void {
  const { dueAt, taskId, executionId, sensitivity } = clock;
  const due = dueAt.toLocaleString('en-US', {
    dateStyle: 'medium',
    timeStyle: 'long',
    timeZone: work.catalog.timeZone,
  });
  sendNotification(work, {
    id: work.services.newId(),
    title: `${heading}: ${definition.name ?? definition.key}`,
    body: `Due ${due}.`,
    patient: namedPatients(clock)[0] ?? null,
    ...{ role, to, taskId, executionId, sensitivity },
  });
}

/** With nobody named, or nobody left, it is the admins'. */
async function resolveLevel(work: SystemWork, { role, to, reassign = false, priority }: SlaLevel): Promise<Escalation> {
  return withRecipient(work, {
    at: work.now.getTime(),
    role: role ?? null,
    to: to === undefined ? null : ((await findActivePrincipal(work, to)) ?? null),
    reassign,
    priority: priority === undefined ? null : toEnum(priority),
  });
}

async function openTaskOf({ orm }: SystemWork, { taskId }: Clock): Promise<Task | undefined> {
  if (taskId === null) return undefined;
  const isOpen = and(eq(tasks.id, taskId), isNull(tasks.closedAt));
  return (await orm.select().from(tasks).where(isOpen).for('no key update'))[0];
}

export async function warn(
  work: SystemWork,
  sla: Sla,
  clock: Clock,
  { at, ...named }: SlaDefinition['warnings'][number],
) {
  publish(work, builtInEvents.slaWarning, sla, clock, { threshold: at });
  if (named.role !== undefined || named.to !== undefined)
    return tell(work, await resolveLevel(work, named), 'SLA at risk', sla, clock);
  const task = await openTaskOf(work, clock);
  if (task && (task.assignRole !== null || task.assigneeId !== null))
    tell(work, { role: task.assignRole, to: task.assigneeId }, 'SLA at risk', sla, clock);
}

export function publishBreach(work: SystemWork, sla: Sla, clock: Clock): void {
  publish(work, builtInEvents.slaBreached, sla, clock);
}

export async function escalate(work: SystemWork, sla: Sla, clock: Clock, given: SlaLevel = {}): Promise<void> {
  const level = await resolveLevel(work, given);
  tell(work, level, 'SLA breached', sla, clock);
  const before = await openTaskOf(work, clock);
  const changes = before ? escalatedTask(before, level) : {};
  if (!before || Object.keys(changes).length === 0) return;
  work.update(tasks, { ...changes, id: before.id });
  work.audit(work.system, 'escalateTask', { entity: taskEntity, id: before.id, before, after: changes });
  announceTask(work, { ...before, ...changes }, before);
}
