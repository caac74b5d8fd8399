import { and, eq, type SQL } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { apiKeys, memberships, roles } from '../../db/tables/identity.js';
import { tasks } from '../../db/tables/tasks.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';
import { authorizeOver } from '../access/caller.js';
import { ADMIN_ROLE, permissionsOf, tenantPermissions } from '../access/permissions.js';
import { type Act, defineAction } from '../action.js';
import { isRoleAwaited } from '../approvals/approvals.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { defineEntity, type RowOf } from '../entity.js';
import { line, overLimit, recordId, slug } from '../input.js';
import { openStatuses } from '../tasks/tasks.js';
import type { Work } from '../work.js';
import { namedIn } from '../workflows/checks.js';
import { findActivePrincipal, isLiveKey } from './principals.js';

export const roleEntity = defineEntity({
  name: 'Role',
  table: roles,
  permission: 'members.read',
  audited: ['key', 'name', 'builtIn', 'permissions'],
});

type Role = RowOf<typeof roleEntity>;

const MAX_CODES = 500;

const permission = z.enum(tenantPermissions, {
  error: ({ input }) => `is not a permission.${didYouMean(String(input), tenantPermissions)}`,
});

const permissions = z
  .array(z.string())
  .refine((codes) => codes.length <= MAX_CODES, overLimit(`must hold at most ${MAX_CODES} codes`))
  .pipe(z.array(permission))
  .transform((codes) => tenantPermissions.filter((code) => codes.includes(code)));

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

async function isInUse(act: Act, role: Role): Promise<boolean> {
  const [members, keys] = await Promise.all([
    act.orm.$count(memberships, eq(memberships.roleId, role.id)),
    act.orm.$count(apiKeys, and(eq(apiKeys.roleId, role.id), isLiveKey(act.now))),
  ]);
  return members + keys > 0;
}

/** Call it after taking `role` from someone. The operator cannot reach into an organization to let it back in. */
export async function assertAdminRemains(act: Act, role: Role): Promise<void> {
  if (role.key === ADMIN_ROLE && !(await isInUse(act, role))) {
    throw new AppError('conflict', 'This would leave the organization with no administrator. Add another first.');
  }
}

export const createRole = defineAction({
  name: 'createRole',
  permission: 'roles.manage',
  input: z.object({ key: slug, name: line(), permissions }),
  configures: true,
  conflicts: { roles_key: 'Another role has this key.' },
  run(act, input) {
    authorizeOver(act.caller, input.permissions);
    return { role: act.create(roleEntity, { ...input, builtIn: false }) };
  },
});

export const updateRole = defineAction({
  name: 'updateRole',
  permission: 'roles.manage',
  input: z.object({ id: recordId, name: line().nullish(), permissions: permissions.nullish() }),
  configures: true,
  async run(act, input) {
    const role = await roleInReach(act, input.id);
    authorizeOver(act.caller, input.permissions ?? []);
    if (role.key === ADMIN_ROLE && input.permissions)
      throw new AppError('conflict', 'The admin role always holds every permission.');
    return {
      role: act.change(roleEntity, role, {
        name: input.name ?? undefined,
        permissions: input.permissions ?? undefined,
      }),
    };
  },
});

export const deleteRole = defineAction({
  name: 'deleteRole',
  permission: 'roles.manage',
  input: z.object({ id: recordId }),
  configures: true,
  async run(act, { id }) {
    const role = await roleInReach(act, id);
    if (role.builtIn) throw new AppError('conflict', 'A built-in role cannot be deleted.');
    if (await isInUse(act, role)) throw new AppError('conflict', 'Members or API keys still have this role.');
    for (const workflow of (await catalogOf(act)).workflows.values()) {
      if (namedIn(workflow.definition, 'role').some(({ key }) => key === role.key)) {
        throw new AppError('conflict', `The workflow "${workflow.key}" names this role.`);
      }
    }
    if (await act.orm.$count(tasks, and(isOneOf(tasks.status, openStatuses), eq(tasks.assignRole, role.key)))) {
      throw new AppError('conflict', 'Open tasks are assigned to this role. Reassign or close them first.');
    }
    if (await isRoleAwaited(act, role.key)) {
      throw new AppError('conflict', 'Pending approvals have seats for this role. Delegate those seats first.');
    }
    await act.orm.update(apiKeys).set({ roleId: null }).where(eq(apiKeys.roleId, role.id));
    act.remove(roleEntity, role);
    return { deletedId: role.id };
  },
});
