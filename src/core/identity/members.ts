import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { memberships, principals } from '../../db/tables/identity.js';
import { defineAction } from '../action.js';
import { defineEntity } from '../entity.js';
import { line, recordId, reference } from '../input.js';
import { siteEntity } from '../organizations/sites.js';
import { principalEntity } from './principals.js';
import { assertAdminRemains, roleInReach, roleToGrant } from './roles.js';

export const membershipEntity = defineEntity({
  name: 'Membership',
  table: memberships,
  permission: 'members.read',
  audited: ['principalId', 'roleId', 'siteId'],
});

const email = line(320)
  .toLowerCase()
  .pipe(z.email({ pattern: z.regexes.unicodeEmail, error: 'must be an e-mail address' }));

export const addMember = defineAction({
  name: 'addMember',
  permission: 'members.manage',
  input: z.object({
    subject: reference,
    name: line(),
    email: email.nullable().default(null),
    role: line(),
    siteId: recordId.nullable().default(null),
  }),
  configures: true,
  conflicts: { memberships_principal: 'This person is already a member.' },
  async run(act, { subject, name, email, siteId, role: roleKey }) {
    const role = await roleToGrant(act, roleKey);
    if (siteId !== null) await act.find(siteEntity, siteId);
    // Someone who comes back is the same principal, so their history stays theirs.
    const known = await act.findIfAny(principalEntity, eq(principals.subject, subject));
    const principal = known
      ? act.change(principalEntity, known, { name, email })
      : act.create(principalEntity, { kind: 'HUMAN', name, subject, email });
    return { membership: act.create(membershipEntity, { principalId: principal.id, roleId: role.id, siteId }) };
  },
});

export const updateMember = defineAction({
  name: 'updateMember',
  permission: 'members.manage',
  input: z.object({
    id: recordId,
    name: line().nullish(),
    email: email.nullish(),
    role: line().nullish(),
    siteId: recordId.nullish(),
  }),
  configures: true,
  async run(act, { id, name, email, role: roleKey, siteId }) {
    const current = await act.find(membershipEntity, id);
    const formerRole = await roleInReach(act, current.roleId);
    const role = roleKey == null ? formerRole : await roleToGrant(act, roleKey);
    if (siteId != null) await act.find(siteEntity, siteId);
    if (name != null || email !== undefined) {
      act.change(principalEntity, await act.find(principalEntity, current.principalId), {
        name: name ?? undefined,
        email,
      });
    }
    const membership = act.change(membershipEntity, current, { roleId: role.id, siteId });
    await assertAdminRemains(act, formerRole);
    return { membership };
  },
});

export const removeMember = defineAction({
  name: 'removeMember',
  permission: 'members.manage',
  input: z.object({ id: recordId }),
  configures: true,
  async run(act, { id }) {
    const membership = await act.find(membershipEntity, id);
    const role = await roleInReach(act, membership.roleId);
    act.remove(membershipEntity, membership);
    await assertAdminRemains(act, role);
    return { deletedId: membership.id };
  },
});
