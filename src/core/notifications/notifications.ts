import { and, eq, sql } from 'drizzle-orm';
import { z } from 'zod';

import { isOneOf } from '../../db/conditions.js';
import { notificationReads, notifications } from '../../db/tables/notifications.js';
import type { Actor } from '../access/caller.js';
import { ADMIN_ROLE } from '../access/permissions.js';
import { defineAction } from '../action.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { Channel } from '../feed/follow.js';
import { type Optional, recordId } from '../input.js';
import type { Lookup } from '../reader.js';
import type { Work } from '../work.js';

const audienceOf = ({ role, to }: { role: string | null; to: string | null }) =>
  to === null ? `role:${role}` : `principal:${to}`;
const audiencesOf = ({ role, principalId }: Actor) => [
  audienceOf({ role, to: null }),
  audienceOf({ role, to: principalId }),
];

export function roleOf({ audience }: Notification): string | null {
  return audience.startsWith('role:') ? audience.slice('role:'.length) : null;
}

export const notificationEntity = defineEntity({
  name: 'Notification',
  table: notifications,
  permission: 'notifications.read',
  visibleTo: (actor) => isOneOf(notifications.audience, audiencesOf(actor)),
  audited: ['readAt'],
  appendOnly: true,
});

export type Notification = RowOf<typeof notificationEntity>;

export const notificationListing: Listing<Notification, Optional<{ unread: boolean }>> = {
  entity: notificationEntity,
  where({ unread }, actor) {
    if (unread == null) return undefined;
    const receipt = and(
      eq(notificationReads.principalId, actor.principalId),
      eq(notificationReads.notificationId, notifications.id),
    );
    return sql`${sql.raw(unread ? 'NOT' : '')} EXISTS (SELECT FROM ${notificationReads} WHERE ${receipt})`;
  },
};

export const notificationChannel: Channel<'notification', Notification, object> = {
  topic: 'notification',
  entity: notificationEntity,
  matches: (change, _filter, actor) => audiencesOf(actor).includes(change.audience),
};

/** When the reader read each notification, by its ID. */
export const readTimes: Lookup<Date> = async (orm, ids, actor) => {
  const { principalId, notificationId } = notificationReads;
  const rows = await orm
    .select()
    .from(notificationReads)
    .where(and(eq(principalId, actor.principalId), isOneOf(notificationId, ids)));
  return new Map(rows.map((row) => [row.notificationId, row.readAt]));
};

export function sendNotification(
  work: Work,
  message: Omit<Notification, 'organizationId' | 'createdAt' | 'audience'> & { role: string | null; to: string | null },
): void {
  const { id, title, body, executionId, patient, sensitivity } = message;
  const audience = audienceOf(message);
  const { organizationId, now: createdAt } = work;
  work.insert(notifications, {
    organizationId,
    id,
    createdAt,
    audience,
    title,
    body,
    executionId,
    patient,
    sensitivity,
  });
  work.announce({ topic: 'notification', id, audience });
}

/** For word about the automation itself. The text must hold nothing about a patient. */
export function tellAdmins(work: Work, title: string, body: string): void {
  const unprotected = { executionId: null, patient: null, sensitivity: 'GENERAL' } as const;
  sendNotification(work, { id: work.services.newId(), role: ADMIN_ROLE, to: null, title, body, ...unprotected });
}

export const markNotificationRead = defineAction({
  name: 'markNotificationRead',
  permission: 'notifications.read',
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    const { organizationId, now: readAt, caller } = act;
    const notification = await act.find(notificationEntity, id);
    const added = await act.orm
      .insert(notificationReads)
      .values({ organizationId, principalId: caller.principalId, notificationId: id, readAt })
      .onConflictDoNothing()
      .returning();
    if (added.length > 0) {
      act.record(notificationEntity, id, {}, { readAt });
      act.announce({ topic: 'notification', id, audience: audienceOf({ role: null, to: caller.principalId }) });
    }
    return { notification };
  },
});
