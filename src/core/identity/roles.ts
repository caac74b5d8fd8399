import { and, eq, isNull, type SQL } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import { apiKeys, memberships, roles } from '../../db/tables/identity.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';
import { authorizeOver } from '../access/caller.js';
import { ADMIN_ROLE, permissionsOf } from '../access/permissions.js';
import type { Act } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { defineEntity, type RowOf } from '../entity.js';
import type { Work } from '../work.js';
import { findActivePrincipal, isLiveKey } from './principals.js';

export const roleEntity = defineEntity({
  name: 'Role',
  table: roles,
  permission: 'members.read',
  audited: ['key', 'name', 'builtIn', 'permissions'],
});

type Role = RowOf<typeof roleEntity>;

export function assertRoleExists({ roleKeys }: Catalog, key: string, field: string): void {
  if (!roleKeys.has(key))
    throw invalidInput({ [field]: `is not a role of this organization.${didYouMean(key, roleKeys)}` });
}

export async function assertActivePrincipal(work: Work, id: string, field: string): Promise<void> {
  if ((await findActivePrincipal(work, id)) !== id)
    throw invalidInput({ [field]: 'is not the principal of a member or a live API key of this organization' });
}

/** The role with this key, if the caller may hand it out. */
export async function roleToGrant(act: Act, key: string): Promise<Role> {
  assertRoleExists(await catalogOf(act), key, 'role');
  return roleInReach(act, equalsIfGiven(roles.key, key));
}

/** The role, if the caller holds all that it does. */
export async function roleInReach(act: Act, which: string | SQL | undefined): Promise<Role> {
  const role = await act.find(roleEntity, which);
  authorizeOver(act.caller, permissionsOf(role));
  return role;
}

export async function isInUse(act: Act, role: Role, byKeys?: SQL): Promise<boolean> {
  const [members, keys] = await Promise.all([
    act.orm.$count(memberships, eq(memberships.roleId, role.id)),
    act.orm.$count(apiKeys, and(eq(apiKeys.roleId, role.id), isLiveKey(act.now), byKeys)),
  ]);
  return members + keys > 0;
}

/** Call it after taking `role` from someone. A partner's key administers nothing, whatever its role. */
export async function assertAdminRemains(act: Act, role: Role): Promise<void> {
  if (role.key === ADMIN_ROLE && !(await isInUse(act, role, isNull(apiKeys.recipientId)))) {
    throw new AppError('conflict', 'This would leave the organization with no administrator. Add another first.');
  }
}
