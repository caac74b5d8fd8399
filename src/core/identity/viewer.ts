import { eq } from 'drizzle-orm';

import { organizations, principals } from '../../db/tables/index.js';
import type { Actor } from '../access/caller.js';
import type { Services } from '../services.js';

/** Every caller may see their own principal and organization, whatever their permissions. */

export async function ownPrincipal({ database }: Services, actor: Actor) {
  const [row] = await database
    .reader(actor.organizationId)
    .select()
    .from(principals)
    .where(eq(principals.id, actor.principalId));
  return row ?? null;
}

export async function ownOrganization({ database }: Services, actor: Actor) {
  const [row] = await database.reader(actor.organizationId).select().from(organizations);
  return row ?? null;
}
