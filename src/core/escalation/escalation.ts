import { and, eq, type SQL } from 'drizzle-orm';

import type { Escalation, Messages } from '../../engine/protocol.js';
import { ADMIN_ROLE } from '../access/permissions.js';
import type { SystemWork } from '../catalog.js';
import type { Entity } from '../entity.js';
import { findActivePrincipal } from '../identity/principals.js';
import type { Addressee, Subject } from '../notifications/notifications.js';
import { callAttention } from '../notifications/sending.js';
import { setTimer } from '../timers/timers.js';
import type { Work } from '../work.js';

export type Deadline = {
  dueAt: Date | null;
  /** Null for the default. */
  escalations: Escalation[] | null;
  /** How many of the levels have fired. */
  escalationLevel: number;
};

type Escalating = Deadline & Subject & { messages: Messages | null };

/** Names both the timer and the audit log's action. */
type Kind = 'escalateTask' | 'escalateApproval';

const tellingAdmins = { role: ADMIN_ROLE, to: null, reassign: false };

export function levelsOf({ dueAt, escalations }: Deadline): Escalation[] {
  return escalations ?? (dueAt ? [{ at: dueAt.getTime(), ...tellingAdmins, priority: null }] : []);
}

export function isOverdue({ dueAt, closedAt }: { dueAt: Date | null; closedAt: Date | null }, now: Date): boolean {
  return closedAt === null && dueAt !== null && dueAt <= now;
}

/** A record has one timer at most, for its next level. So each level fires once, and in order. */
export function awaitNextLevel(work: Work, kind: Kind, record: Escalating): void {
  const next = levelsOf(record)[record.escalationLevel];
  if (next) setTimer(work, { kind, id: record.id }, new Date(next.at));
}

/** The role may have been deleted since, or the person have left. Admins are then told in their place. */
export async function withRecipient(work: SystemWork, level: Escalation): Promise<Escalation> {
  const present =
    level.to === null
      ? level.role !== null && work.catalog.roleKeys.has(level.role)
      : (await findActivePrincipal(work, level.to)) === level.to;
  return present ? level : { ...level, ...tellingAdmins };
}

/** The handler of the timers that `awaitNextLevel` sets for one kind of record. */
export function defineEscalation<Row extends Escalating>(options: {
  kind: Kind;
  entity: Entity<Row>;
  isOpen: SQL;
  /** What a level does to the record, besides being counted. */
  changesOf(row: Row, level: Escalation): Partial<Row>;
  /** Those whose work it is. */
  holdersOf(row: NoInfer<Row>): Addressee[];
  announce(work: Work, row: NoInfer<Row>, before: NoInfer<Row>): void;
}) {
  const { kind, entity } = options;
  return async (work: SystemWork, { id }: { id: string }): Promise<void> => {
    const [found] = await work.orm
      .select(entity.columns)
      .from(entity.table)
      .where(and(eq(entity.table.id, id), options.isOpen))
      .for('no key update');
    const before = found as Row | undefined; // An entity's row type is derived from these columns.
    const planned = before && levelsOf(before)[before.escalationLevel];
    if (!planned) return;
    const level = await withRecipient(work, planned);
    const changes = { ...options.changesOf(before, level), escalationLevel: before.escalationLevel + 1 };
    const row = { ...before, ...changes };
    work.update(entity.table, { ...changes, id });
    work.audit(work.system, kind, { entity, id, before, after: changes });
    options.announce(work, row, before);
    await callAttention(work, {
      kind: kind === 'escalateTask' ? 'Task' : 'Approval',
      subject: row,
      addressee: level,
      holders: options.holdersOf(before),
      heading: 'Overdue',
      body: `${entity.name} ${id} was due at ${row.dueAt?.toISOString()}.`,
      message: before.messages?.overdue[before.escalationLevel],
    });
    awaitNextLevel(work, kind, row);
  };
}
