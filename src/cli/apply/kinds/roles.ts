import { z } from 'zod';

import { ADMIN_ROLE, tenantPermissions } from '../../../core/access/permissions.js';
import { line, slug } from '../../../core/input.js';
import { sameJson } from '../../../lib/json.js';
import { defineRecords } from '../records.js';
import { send } from '../run.js';

const sameSet = (a: string[], b: string[]) => sameJson([...new Set(a)].sort(), [...new Set(b)].sort());

export const roles = defineRecords({
  label: 'role',
  folder: 'roles',
  section: 'roles',
  permission: 'roles.manage',
  entry: z.strictObject({
    key: slug.refine((key) => key !== ADMIN_ROLE, 'The admin role always holds every permission.'),
    name: line(),
    permissions: z.array(z.enum(tenantPermissions)),
  }),
  identity: 'key',
  stored: (run) => run.list<{ id: string; name: string; permissions: string[] }>('roles', 'id key name permissions'),
  differs: (role, stored) => ({ permissions: !sameSet(role.permissions, stored.permissions) }),
  check(role, stored, { viewer }) {
    if (role.name === stored?.name && sameSet(role.permissions, stored.permissions)) return [];
    const all = new Set([...role.permissions, ...(stored?.permissions ?? [])]);
    const beyond = [...all].filter((code) => !viewer.permissions.includes(code));
    if (beyond.length === 0) return [];
    return [{ path: ['permissions'], message: `This key cannot hand out what it lacks: ${beyond.join(', ')}.` }];
  },
  save: ({ key, ...role }, stored, { api }) =>
    stored ? send(api, 'updateRole', { ...role, id: stored.id }) : send(api, 'createRole', { ...role, key }),
});
