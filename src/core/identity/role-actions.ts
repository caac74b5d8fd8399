import { and, eq } from 'drizzle-orm';
import { z } from 'zod';

import { isOneOf } from '../../db/conditions.js';
import { apiKeys } from '../../db/tables/identity.js';
import { tasks } from '../../db/tables/tasks.js';
import { rolesIn } from '../../engine/slas/definition.js';
import { AppError } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';
import { authorizeOver } from '../access/caller.js';
import { ADMIN_ROLE, tenantPermissions } from '../access/permissions.js';
import { defineAction } from '../action.js';
import { isRoleAwaited } from '../approvals/approvals.js';
import { catalogOf } from '../catalog.js';
import { line, overLimit, recordId, slug } from '../input.js';
import { openStatuses } from '../tasks/tasks.js';
import { namedIn } from '../workflows/checks.js';
import { isInUse, roleEntity, roleInReach } from './roles.js';

const MAX_CODES = 500;

const permission = z.enum(tenantPermissions, {
  error: ({ input }) => `is not a permission.${didYouMean(String(input), tenantPermissions)}`,
});

const permissions = z
  .array(z.string())
  .refine((codes) => codes.length <= MAX_CODES, overLimit(`must hold at most ${MAX_CODES} codes`))
  .pipe(z.array(permission))
  .transform((codes) => tenantPermissions.filter((code) => codes.includes(code)));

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
    const { workflows, timing } = await catalogOf(act);
    for (const workflow of workflows.values()) {
      if (namedIn(workflow.definition, 'role').some(({ key }) => key === role.key)) {
        throw new AppError('conflict', `The workflow "${workflow.key}" names this role.`);
      }
    }
    for (const sla of timing.slas.current.values()) {
      if (rolesIn(sla.definition).some(({ key }) => key === role.key)) {
        throw new AppError('conflict', `The SLA "${sla.key}" names this role.`);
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
