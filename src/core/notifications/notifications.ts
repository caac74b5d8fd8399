import { and, eq, sql } from 'drizzle-orm';
import { z } from 'zod';

import { isOneOf } from '../../db/conditions.js';
import { notificationReads, notifications } from '../../db/tables/notifications.js';
import { limits } from '../../lib/limits.js';
import { truncate } from '../../lib/text.js';
import type { Actor } from '../access/caller.js';
import { ADMIN_ROLE } from '../access/permissions.js';
import { defineAction } from '../action.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { Channel } from '../feed/follow.js';
import { type Optional, recordId } from '../input.js';
import type { Lookup } from '../reader.js';
import type { Work } from '../work.js';

/** One principal; or, with none, a role. */
export type Addressee = { role: string | null; to: string | null };

export const audienceOf = ({ role, to }: Addressee) => (to === null ? `role:${role}` : `principal:${to}`);
export const audiencesOf = ({ role, principalId }: Actor) => [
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
  message: Omit<Notification, 'organizationId' | 'createdAt' | 'audience'> & Addressee,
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

/** A record that people are told about. */
export type Subject = Pick<Notification, 'id' | 'title' | 'executionId' | 'patient' | 'sensitivity'>;

/** The notification quotes the record's title, so it is as protected as the record. */
export function notifyAbout(
  work: Work,
  subject: Subject,
  { role, to }: Addressee,
  heading: string,
  body: string,
): void {
  const title = truncate(`${heading}: ${subject.title}`, limits.titleLength);
  sendNotification(work, { ...subject, id: work.services.newId(), role, to, title, body });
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
