import { and, eq, exists, gt, isNull, or, type SQL, sql } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import { apiKeys, memberships, principals } from '../../db/tables/identity.js';
import { defineEntity } from '../entity.js';
import type { Work } from '../work.js';

export const principalEntity = defineEntity({
  name: 'Principal',
  table: principals,
  permission: 'members.read',
  audited: ['kind'],
});

export function isLiveKey(now: Date): SQL | undefined {
  return and(isNull(apiKeys.revokedAt), or(isNull(apiKeys.expiresAt), gt(apiKeys.expiresAt, now)));
}

/** The ID of the member or live key that has this ID, subject or e-mail address. An ambiguous address names nobody. */
export async function findActivePrincipal({ orm, now }: Work, reference: string): Promise<string | undefined> {
  const { id, subject, email } = principals;
  const found = await orm
    .select({ id, subject })
    .from(principals)
    .where(
      and(
        or(
          equalsIfGiven(id, reference),
          equalsIfGiven(subject, reference),
          equalsIfGiven(email, reference.toLowerCase()),
        ),
        or(
          exists(
            orm
              .select({ one: sql`1` })
              .from(memberships)
              .where(eq(memberships.principalId, id)),
          ),
          exists(
            orm
              .select({ one: sql`1` })
              .from(apiKeys)
              .where(and(eq(apiKeys.principalId, id), isLiveKey(now))),
          ),
        ),
      ),
    );
  return (found.length === 1 ? found[0] : found.find((row) => row.subject === reference))?.id;
}
