import { z } from 'zod';

import { listOrganizations as listAcrossTenants, type OrganizationSummary } from '../../db/cross-tenant.js';
import { feedHeads, organizations } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { type Actor, authorize } from '../access/caller.js';
import { ADMIN_ROLE, builtInRoles } from '../access/permissions.js';
import { defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { defineEntity, type Entity } from '../entity.js';
import { lockTurn } from '../executions/duty.js';
import { issueKey } from '../identity/api-keys.js';
import { principalEntity } from '../identity/principals.js';
import { roleEntity } from '../identity/roles.js';
import { line, slug, timeZone } from '../input.js';
import { type Page, pageOf, type PageRequest, windowOf } from '../paging.js';
import type { Services } from '../services.js';
import { followTimeZone } from '../workflows/schedules.js';

const DEAD_LETTER_THRESHOLD = 100;

export const organizationEntity: Entity<OrganizationSummary> = defineEntity({
  name: 'Organization',
  table: organizations,
  permission: 'organization.read',
  audited: ['slug', 'name', 'timeZone', 'deadLetterThreshold'],
});

const setUpOrganization = defineAction({
  name: 'createOrganization',
  permission: 'platform.manage',
  input: z.object({ slug, name: line(), timeZone: timeZone.nullish() }),
  conflicts: { organizations_slug_unique: 'Another organization has this slug.' },
  run(act, input) {
    const { organizationId } = act;
    const system = act.create(principalEntity, { kind: 'SYSTEM', name: 'Caregate', subject: null, email: null });
    const organization = { ...act.newRecord(), ...input, id: organizationId, timeZone: input.timeZone ?? 'UTC' };
    act.insert(organizations, {
      ...organization,
      systemPrincipalId: system.id,
      catalogVersion: 1,
      deadLetterThreshold: DEAD_LETTER_THRESHOLD,
    });
    act.insert(feedHeads, { organizationId, position: 0 });
    act.record(organizationEntity, organizationId, null, organization);
    const roles = Object.entries(builtInRoles).map(([key, role]) =>
      act.create(roleEntity, { key, ...role, builtIn: true }),
    );
    const admin = required(
      roles.find(({ key }) => key === ADMIN_ROLE),
      'the admin role',
    );
    return { organization, ...issueKey(act, { name: 'First admin key', roleId: admin.id }) };
  },
});

/** Runs as a transaction of the organization that it makes, so that organization's audit log starts with it. */
export const createOrganization: typeof setUpOrganization = {
  ...setUpOrganization,
  perform: (services, caller, input) =>
    setUpOrganization.perform(services, { ...caller, organizationId: services.newId() }, input),
};

export const updateOrganization = defineAction({
  name: 'updateOrganization',
  permission: 'organization.manage',
  input: z.object({ name: line().nullish(), timeZone: timeZone.nullish() }),
  configures: true,
  async run(act, input) {
    if (input.timeZone != null) {
      lockTurn(act);
      await followTimeZone(act, await catalogOf(act), input.timeZone);
    }
    const organization = await act.find(organizationEntity, act.organizationId);
    const changes = { name: input.name ?? undefined, timeZone: input.timeZone ?? undefined };
    return { organization: act.change(organizationEntity, organization, changes) };
  },
});

export async function listOrganizations(
  services: Services,
  actor: Actor,
  request: PageRequest,
): Promise<Page<OrganizationSummary>> {
  authorize(actor, 'platform.manage');
  const window = windowOf(request);
  return pageOf(await listAcrossTenants(services.database, window.afterId, window.size + 1), window);
}

export async function* everyOrganizationId({ database }: Services): AsyncGenerator<string> {
  let before: string | null = null;
  for (;;) {
    const page = await listAcrossTenants(database, before, 500);
    if (page.length === 0) return;
    for (const { id } of page) yield (before = id);
  }
}
