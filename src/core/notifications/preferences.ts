import { and, eq, or, type SQL, sql } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { type ExternalChannel, externalChannels } from '../../db/enums.js';
import {
  memberships,
  notificationPreferences as preferences,
  patients,
  principals,
  roles,
} from '../../db/tables/index.js';
import { invalidInput } from '../../lib/errors.js';
import { authorize, holds } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { roleInReach } from '../identity/roles.js';
import { line, type Optional, recordId, reference } from '../input.js';
import { livePatient } from '../patients/patients.js';
import { seal, unseal } from '../sealing.js';
import type { Services } from '../services.js';
import type { Work } from '../work.js';

export const preferencesEntity = defineEntity({
  name: 'NotificationPreferences',
  table: preferences,
  permission: ['notifications.read', 'members.manage', 'patients.manage', 'self.read'],
  visibleTo: (actor) =>
    or(
      holds(actor, 'members.manage')
        ? sql`${preferences.principalId} IS NOT NULL`
        : eq(preferences.principalId, actor.principalId),
      holds(actor, 'patients.manage')
        ? sql`${preferences.patientId} IS NOT NULL`
        : isOneOf(preferences.patientId, actor.own?.readableIds ?? []),
    ),
  audited: ['principalId', 'patientId', 'channels'],
});

export type Preferences = RowOf<typeof preferencesEntity>;
type Whose = Optional<{ principalId: string; patient: string }>;

/** With neither a member nor a patient, the caller's own. */
export const preferencesListing: Listing<Preferences, Whose> = {
  entity: preferencesEntity,
  where: ({ principalId, patient }, actor) =>
    patient == null
      ? equalsIfGiven(preferences.principalId, principalId ?? actor.principalId)
      : sql`${preferences.patientId} IN (SELECT id FROM ${patients} WHERE ${equalsIfGiven(patients.reference, patient)})`,
};

type Addresses = Partial<Record<ExternalChannel, string | null>>;

export function addressesOf(services: Services, row: Preferences | null | undefined): Addresses {
  return row ? (JSON.parse(unseal(services, row, 'sealedAddresses')) as Addresses) : {}; // As they were sealed, below.
}

async function ownerOf(act: Act, { principalId, patient }: Whose) {
  if (patient != null) {
    if (principalId != null) throw invalidInput({ patient: 'give either this or principalId' });
    return { principalId: null, patientId: (await livePatient(act, patient, 'patients.manage')).id };
  }
  const id = principalId ?? act.caller.principalId;
  if (id !== act.caller.principalId) authorize(act.caller, 'members.manage');
  // The lock puts two first settings for one member in order.
  const [member] = await act.orm
    .select()
    .from(memberships)
    .where(equalsIfGiven(memberships.principalId, id))
    .for('no key update');
  if (!member) throw invalidInput({ principalId: 'must be a member of this organization' });
  if (id !== act.caller.principalId) await roleInReach(act, member.roleId);
  return { principalId: id, patientId: null };
}

export const setNotificationPreferences = defineAction({
  name: 'setNotificationPreferences',
  permission: preferencesEntity.permission,
  input: z.object({
    principalId: recordId.nullish(),
    patient: reference.nullish(),
    channels: z.array(z.enum(externalChannels)).nullish(),
    email: z.email('must be an e-mail address').max(254, 'must be at most 254 characters').nullish(),
    phone: z.e164('must be in international form, such as +15555550100').nullish(),
    pushAddress: line(4000).nullish(),
  }),
  async run(act, given) {
    const owner = await ownerOf(act, given);
    const before = await act.findIfAny(
      preferencesEntity,
      and(
        equalsIfGiven(preferences.principalId, owner.principalId),
        equalsIfGiven(preferences.patientId, owner.patientId),
      ),
    );
    const record = before ?? act.newRecord();
    const known = addressesOf(act.services, before);
    const { email: EMAIL = known.EMAIL, phone: SMS = known.SMS, pushAddress: PUSH = known.PUSH } = given;
    const { channels: wanted = before?.channels } = given;
    const fields = {
      channels: externalChannels.filter((channel) => wanted?.includes(channel) ?? true),
      sealedAddresses: seal(act.services, record, 'sealedAddresses', JSON.stringify({ EMAIL, SMS, PUSH })),
    };
    if (before) return { preferences: act.change(preferencesEntity, before, fields) };
    const created = { ...record, ...owner, ...fields };
    act.insert(preferences, created);
    act.record(preferencesEntity, created.id, null, created);
    return { preferences: created };
  },
});

/** A member, by their principal's ID, or a patient, by theirs. */
export interface Contact {
  id: string;
  channels: readonly ExternalChannel[];
  addressFor(channel: ExternalChannel): string | undefined;
}

function contactOf({ services }: Work, id: string, row: Preferences | null, email?: string | null): Contact {
  return {
    id,
    channels: row?.channels ?? externalChannels,
    addressFor: (channel) => addressesOf(services, row)[channel] ?? (channel === 'EMAIL' ? email : null) ?? undefined,
  };
}

export async function memberContacts(work: Work, which: SQL, most: number): Promise<Contact[]> {
  const rows = await work.orm
    .select({ id: principals.id, email: principals.email, row: preferences })
    .from(memberships)
    .innerJoin(principals, eq(principals.id, memberships.principalId))
    .innerJoin(roles, eq(roles.id, memberships.roleId))
    .leftJoin(preferences, eq(preferences.principalId, principals.id))
    .where(which)
    .orderBy(principals.id)
    .limit(most);
  return rows.map(({ id, row, email }) => contactOf(work, id, row, email));
}

export async function patientContacts(work: Work, which: SQL): Promise<Contact[]> {
  const rows = await work.orm
    .select({ id: patients.id, row: preferences })
    .from(patients)
    .leftJoin(preferences, eq(preferences.patientId, patients.id))
    .where(which);
  return rows.map(({ id, row }) => contactOf(work, id, row));
}
