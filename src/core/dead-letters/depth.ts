import { sql } from 'drizzle-orm';

import { deadLetters, organizations } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import type { SystemWork } from '../catalog.js';
import { tellAdmins } from '../notifications/notifications.js';
import type { Lookup } from '../reader.js';
import { setTimer } from '../timers/timers.js';
import type { Work } from '../work.js';

/** Has the depth checked after this transaction, once however many dead letters it changes. */
export function watchDepth(work: Work): void {
  work.once('checkDeadLetterDepth', () => setTimer(work, { kind: 'checkDeadLetterDepth' }));
}

const PENDING = sql`FROM ${deadLetters} WHERE status = 'PENDING'`;

export async function checkDepth(work: SystemWork): Promise<void> {
  const { id, deadLetterThreshold: threshold, deadLetterAlertedAt: alertedAt } = organizations;
  const over = sql<boolean>`EXISTS (SELECT ${PENDING} OFFSET (SELECT dead_letter_threshold FROM ${organizations}))`;
  const [found] = await work.orm.select({ id, threshold, alertedAt, over }).from(organizations);
  const depth = required(found, 'the organization');
  if (depth.over === (depth.alertedAt !== null)) return;
  work.update(organizations, { id: depth.id, deadLetterAlertedAt: depth.over ? work.now : null });
  if (depth.over)
    tellAdmins(work, `More than ${depth.threshold} dead letters are pending`, 'Retry, resolve or discard them.');
}

export type Depth = { pending: number; threshold: number };

export const depthOfTenant: Lookup<Depth> = async (orm, keys) => {
  const rows = await orm
    .select({ pending: sql<number>`(SELECT count(*)::int ${PENDING})`, threshold: organizations.deadLetterThreshold })
    .from(organizations);
  return new Map(keys.flatMap((key) => rows.map((depth) => [key, depth] as const)));
};
