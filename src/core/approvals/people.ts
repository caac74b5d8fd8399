import { eq, or } from 'drizzle-orm';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { memberships, principals, roles } from '../../db/tables/identity.js';
import { permissionsOf } from '../access/permissions.js';
import type { Work } from '../work.js';

/** Everyone whom these IDs, subjects and e-mail addresses name now. An address that several share names them all. */
export async function principalsNamedBy({ orm }: Work, references: string[]): Promise<string[]> {
  const { id, subject, email } = principals;
  const lowered = references.map((reference) => reference.toLowerCase());
  const found = await orm
    .select({ id })
    .from(principals)
    .where(or(isOneOf(id, references), isOneOf(subject, references), isOneOf(email, lowered)));
  return found.map((row) => row.id);
}

/** Those of these principals who are people. */
export async function peopleAmong({ orm }: Work, ids: string[]): Promise<string[]> {
  const found = await orm.select().from(principals).where(isOneOf(principals.id, ids));
  return found.filter(({ kind }) => kind === 'HUMAN').map(({ id }) => id);
}

/** Only people are members. */
export async function isMemberWhoMayAnswer({ orm }: Work, principalId: string): Promise<boolean> {
  const [role] = await orm
    .select({ key: roles.key, permissions: roles.permissions })
    .from(memberships)
    .innerJoin(roles, eq(roles.id, memberships.roleId))
    .where(equalsIfGiven(memberships.principalId, principalId));
  return role !== undefined && permissionsOf(role).includes('approvals.answer');
}
