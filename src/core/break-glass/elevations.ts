import { and, gt, isNull } from 'drizzle-orm';

import type { Orm } from '../../db/connection.js';
import type { ElevationScope } from '../../db/enums.js';
import { elevations } from '../../db/tables/break-glass.js';
import { AppError } from '../../lib/errors.js';
import { isUuid } from '../../lib/ids.js';
import { type Actor, holds, PLATFORM_ID } from '../access/caller.js';
import type { TenantPermission } from '../access/permissions.js';
import { defineEntity, type RowOf } from '../entity.js';
import { type Identity, platformIdentity } from '../identity/identity.js';
import type { Services } from '../services.js';
import type { Work } from '../work.js';

export const elevationEntity = defineEntity({
  name: 'Elevation',
  table: elevations,
  permission: 'elevations.read',
  audited: ['scope', 'expiresAt', 'closedAt', 'closedById'],
});

export type Elevation = RowOf<typeof elevationEntity>;

const configuration: TenantPermission[] = [
  'organization.read',
  'members.read',
  'api_keys.read',
  'event_types.read',
  'workflows.read',
  'decisions.read',
  'calendars.read',
  'forms.read',
  'webhooks.read',
];

/** Listed by hand, so that a new permission is in no scope until someone decides that it should be. */
const scopes: Record<ElevationScope, TenantPermission[]> = {
  CONFIGURATION: configuration,
  AUDIT: ['audit.read', 'members.read'],
  OPERATIONS: [
    ...configuration,
    'events.read',
    'executions.read',
    'tasks.read',
    'approvals.read',
    'slas.read',
    'evaluations.read',
    'references.read',
    'jobs.read',
    'deliveries.read',
    'dead_letters.read',
  ],
  PATIENTS: [
    'organization.read',
    'patients.read',
    'consents.read',
    'disclosures.read',
    'forms.read',
    'form_submissions.read',
  ],
  RECOVERY: [],
};

export const isOpen = ({ closedAt, expiresAt }: Elevation, now: Date) => closedAt === null && expiresAt > now;

/** Whatever opens or closes an elevation holds this alone. A read shares it while it is audited. */
export function lockElevations(work: Work, { shared = false } = {}): void {
  work.lock('elevations', { shared });
}

export async function openElevationIn(orm: Orm, { clock }: Services): Promise<Elevation | undefined> {
  const [found] = await orm
    .select()
    .from(elevations)
    .where(and(isNull(elevations.closedAt), gt(elevations.expiresAt, clock.now())));
  // The statement may have waited for a lock.
  return found && isOpen(found, clock.now()) ? found : undefined;
}

/** Those who work in an organization may know that the operator is in it, whatever their role. Patients may not. */
export async function elevationShownTo(services: Services, actor: Actor): Promise<Elevation | undefined> {
  if (actor.role === null && !holds(actor, elevationEntity.permission)) return undefined;
  return openElevationIn(services.database.reader(actor.organizationId), services);
}

export const notElevated = () =>
  new AppError('forbidden', 'The platform key has no open elevation in the organization that X-Organization-ID names.');

/** Never cached: an elevation that has been closed gives nothing more, on any node. */
export async function identifyOperator(services: Services, organizationId: string | undefined): Promise<Identity> {
  if (organizationId === undefined || organizationId === PLATFORM_ID) return platformIdentity;
  const elevation =
    isUuid(organizationId) && (await openElevationIn(services.database.reader(organizationId), services));
  if (!elevation) return { refusal: notElevated(), suspect: platformIdentity.actor };
  const actor: Actor = {
    organizationId,
    principalId: PLATFORM_ID,
    kind: 'SYSTEM',
    role: null,
    permissions: new Set([...scopes[elevation.scope], 'elevations.read', 'elevations.manage']),
    elevationId: elevation.id,
  };
  return { actor };
}
