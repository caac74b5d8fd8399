import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { elevationScopes } from '../../db/enums.js';
import { elevations, roles } from '../../db/tables/index.js';
import { duration, nominalMs } from '../../engine/durations.js';
import { required } from '../../lib/collections.js';
import { AppError, notFound } from '../../lib/errors.js';
import { isUuid } from '../../lib/ids.js';
import { authorize } from '../access/caller.js';
import { ADMIN_ROLE } from '../access/permissions.js';
import { type Act, type Action, defineAction } from '../action.js';
import { issueKey } from '../identity/api-keys.js';
import { roleEntity } from '../identity/roles.js';
import { line, overLimit, parseInput, recordId } from '../input.js';
import { tellAdmins } from '../notifications/notifications.js';
import { organizationEntity } from '../organizations/organizations.js';
import type { Services } from '../services.js';
import { type Elevation, elevationEntity, isOpen, lockElevations, openElevationIn } from './elevations.js';

const HOUR_MS = 3_600_000;
const LONGEST_HOURS = 4;
const RECOVERY_KEY_HOURS = 24;
const SHORTEST_REASON = 10;

/** Runs the operator's action in the organization that its input names, with every audit row marked. */
function inOrganization<Input extends { organizationId: string }, Result>(
  action: Action<Input, Result>,
  elevationOf: (services: Services, organizationId: string) => string | Promise<string | undefined>,
): Action<Input, Result> {
  return {
    ...action,
    async perform(services, caller, input) {
      authorize(caller, action.permission);
      const { organizationId } = parseInput(z.object({ organizationId: recordId }), input);
      if (!isUuid(organizationId)) throw notFound('The organization');
      const elevationId = await elevationOf(services, organizationId);
      return action.perform(services, { ...caller, organizationId, elevationId }, input);
    },
  };
}

const close = (act: Act, elevation: Elevation) =>
  act.change(elevationEntity, elevation, { closedAt: act.now, closedById: act.caller.principalId });

export const openElevation = inOrganization(
  defineAction({
    name: 'openElevation',
    permission: 'platform.manage',
    whileElevated: true,
    input: z.object({
      organizationId: recordId,
      scope: z.enum(elevationScopes),
      reason: line(1000).min(SHORTEST_REASON, `must say why, in at least ${SHORTEST_REASON} characters`),
      duration: duration
        .transform(nominalMs)
        .refine((ms) => ms > 0, 'must be longer than zero')
        .refine((ms) => ms <= LONGEST_HOURS * HOUR_MS, overLimit(`must be at most ${LONGEST_HOURS} hours`))
        .nullish(),
    }),
    async run(act, { scope, reason, duration: ms }) {
      lockElevations(act);
      await act.find(organizationEntity, act.organizationId);
      const last = await openElevationIn(act.orm, act.services);
      if (last) close(act, last);
      const id = required(act.caller.elevationId, "the elevation's ID");
      const expiresAt = new Date(act.now.getTime() + (ms ?? HOUR_MS));
      const elevation = { ...act.newRecord(), id, scope, reason, expiresAt, closedAt: null, closedById: null };
      act.insert(elevations, elevation);
      act.record(elevationEntity, id, null, elevation);
      tellAdmins(
        act,
        'The operator has opened break-glass access',
        `Its scope is ${scope}, until ${expiresAt.toISOString()}. Elevation ${id} gives the reason; closeElevation ends it.`,
      );
      return { elevation };
    },
  }),
  (services) => services.newId(),
);

export const closeElevation = defineAction({
  name: 'closeElevation',
  permission: 'elevations.manage',
  whileElevated: true,
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    lockElevations(act);
    const elevation = await act.find(elevationEntity, id);
    return { elevation: isOpen(elevation, act.now) ? close(act, elevation) : elevation };
  },
});

export const issueAdminKey = inOrganization(
  defineAction({
    name: 'issueAdminKey',
    permission: 'platform.manage',
    whileElevated: true,
    input: z.object({ organizationId: recordId }),
    configures: true,
    async run(act) {
      lockElevations(act);
      const elevation = await openElevationIn(act.orm, act.services);
      if (elevation?.scope !== 'RECOVERY' || elevation.id !== act.caller.elevationId) {
        throw new AppError('forbidden', 'This needs an open elevation with the scope RECOVERY in that organization.');
      }
      const role = await act.find(roleEntity, eq(roles.key, ADMIN_ROLE));
      // The operator has seen its secret, so it lasts only for as long as making another administrator may take.
      const expiresAt = new Date(act.now.getTime() + RECOVERY_KEY_HOURS * HOUR_MS);
      const issued = issueKey(act, { name: 'Recovery key', roleId: role.id, expiresAt });
      close(act, elevation);
      tellAdmins(
        act,
        'The operator has issued an admin key',
        `The key ${issued.apiKey.id} works until ${expiresAt.toISOString()}. If nobody asked for it, revoke it.`,
      );
      return issued;
    },
  }),
  async (services, organizationId) => (await openElevationIn(services.database.reader(organizationId), services))?.id,
);
