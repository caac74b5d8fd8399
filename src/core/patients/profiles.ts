import { and, eq, isNull } from 'drizzle-orm';
import { z } from 'zod';

import { hasId, isOneOf } from '../../db/conditions.js';
import { consents, profiles } from '../../db/tables/index.js';
import { byId } from '../../lib/collections.js';
import { AppError, invalidInput, notFound } from '../../lib/errors.js';
import { type Actor, authorize, PLATFORM_ID } from '../access/caller.js';
import { type Action, defineAction } from '../action.js';
import { isActive } from '../consents/consents.js';
import { onPlatform } from '../consents/purposes.js';
import { defineEntity } from '../entity.js';
import { line, overLimit, reference, slug } from '../input.js';
import type { Lookup, Reader } from '../reader.js';
import { seal, unseal } from '../sealing.js';
import { perProcess, type Services } from '../services.js';
import { subjectOf } from './own.js';
import { noProfile, type Patient, patientEntity, patientInReach } from './patients.js';

const MAX_PROFILES_PER_PERSON = 100;
const MAX_ITEMS = 100;

type Row = typeof profiles.$inferSelect;

/** For the audit log alone: no reader reaches the platform's scope through it. */
const profileEntity = defineEntity({ name: 'Profile', table: profiles, permission: 'self.read', audited: [] });

const listOf = <Item extends z.ZodType>(item: Item) =>
  z
    .array(item)
    .refine((items) => items.length <= MAX_ITEMS, overLimit(`must have at most ${MAX_ITEMS} items`))
    .nullish()
    .transform((items) => items ?? []);

const details = z.object({
  birthDate: z.iso.date('must be a date, such as 1980-04-23').nullish(),
  phone: line().nullish(),
  email: line(320).nullish(),
  address: line(1000).nullish(),
  bloodType: line().nullish(),
  allergies: listOf(line()),
  conditions: listOf(line()),
  identifiers: listOf(z.object({ system: line(), value: line() })),
});

export type ProfileDetails = z.output<typeof details>;

/** A profile as one reader may see it. What they may not see is absent, so no field can let it out. */
export interface Profile {
  id: string | null;
  key: string | null;
  name: string;
  details: ProfileDetails | null;
}

const detailsOf = (services: Services, row: Row) => details.parse(JSON.parse(unseal(services, row, 'sealedDetails')));

const forOwner = (services: Services, row: Row): Profile => ({
  id: row.id,
  key: row.key,
  name: row.name,
  details: detailsOf(services, row),
});

const isNamed = (actor: Actor, key: string) => and(eq(profiles.owner, subjectOf(actor)), eq(profiles.key, key));

export async function ownProfiles(services: Services, actor: Actor): Promise<Profile[]> {
  if (!actor.own) return [];
  authorize(actor, 'self.read');
  const platform = services.database.reader(PLATFORM_ID);
  const rows = await platform
    .select()
    .from(profiles)
    .where(eq(profiles.owner, actor.own.subject))
    .orderBy(profiles.key);
  return rows.map((row) => forOwner(services, row));
}

const lookupsOf = perProcess(({ database, clock }): { profile: Lookup<Row>; shared: Lookup<true> } => ({
  profile: async (_, ids) =>
    byId(await database.reader(PLATFORM_ID).select().from(profiles).where(hasId(profiles.id, ids))),
  async shared(orm, patientIds) {
    const rows = await orm
      .select({ patientId: consents.patientId })
      .from(consents)
      .where(
        and(
          isOneOf(consents.patientId, patientIds),
          eq(consents.purpose, 'profile_sharing'),
          // One that names its recipients is not for the organization's own staff.
          isNull(consents.recipientIds),
          isActive(clock.now()),
        ),
      );
    return new Map(rows.map(({ patientId }) => [patientId, true]));
  },
}));

/** All but its owner see the name alone, unless the patient's `profile_sharing` is in force in this organization. */
export async function profileOf(services: Services, actor: Actor, reader: Reader, patient: Patient) {
  if (patient.profileId === null || patient.deletedAt) return null;
  authorize(actor, patientEntity.permission);
  const lookups = lookupsOf(services);
  const [row, shared] = await Promise.all([
    reader.lookUp(lookups.profile, patient.profileId),
    reader.lookUp(lookups.shared, patient.id),
  ]);
  if (!row) return null;
  if (row.owner === actor.own?.subject) return forOwner(services, row);
  return { id: null, key: null, name: row.name, details: shared ? detailsOf(services, row) : null };
}

export const saveProfile = onPlatform(
  defineAction({
    name: 'saveProfile',
    permission: 'self.read',
    input: details.extend({ key: slug, name: line() }),
    async run(act, { key, name, ...given }) {
      const owner = subjectOf(act.caller);
      act.lock(`profiles of ${owner}`);
      const before = await act.findIfAny(profileEntity, isNamed(act.caller, key));
      if (!before && (await act.orm.$count(profiles, eq(profiles.owner, owner))) >= MAX_PROFILES_PER_PERSON)
        throw invalidInput({ key: `would be one more than ${MAX_PROFILES_PER_PERSON} profiles` }, 'limit_exceeded');
      const record = before ?? act.newRecord();
      const sealedDetails = seal(act.services, record, 'sealedDetails', JSON.stringify(given));
      const row = { ...record, owner, key, name, sealedDetails };
      if (before) act.update(profiles, { id: row.id, name, sealedDetails });
      else act.insert(profiles, row);
      act.record(profileEntity, row.id, before ?? null, row);
      return { profile: forOwner(act.services, row) };
    },
  }),
);

export const deleteProfile = onPlatform(
  defineAction({
    name: 'deleteProfile',
    permission: 'self.consent',
    input: z.object({ key: slug }),
    async run(act, { key }) {
      const row = await act.find(profileEntity, isNamed(act.caller, key));
      act.remove(profileEntity, row);
      return { deletedId: row.id };
    },
  }),
);

const attach = defineAction({
  name: 'attachProfile',
  permission: 'self.read',
  input: z.object({ patient: reference, key: slug.nullish(), profileId: z.string().nullable() }),
  async run(act, { key, profileId, ...input }) {
    const patient = await patientInReach(act, input.patient);
    if (act.caller.own?.capacities.get(patient.id) === 'STAFF')
      throw new AppError('forbidden', 'Only the patient or a caregiver can attach or detach a profile.');
    if (key != null && profileId === null) throw notFound('The profile');
    const changes = profileId === null ? noProfile : { profileId, profileOwnerId: act.caller.principalId };
    return { patient: act.change(patientEntity, patient, changes) };
  },
});

/** The profile is looked up first, as it lies outside the organization's transaction. */
export const attachProfile: Action<{ patient: string; key?: string | null }, { patient: Patient }> = {
  ...attach,
  async perform(services, caller, input) {
    authorize(caller, attach.permission);
    const key = slug.safeParse(input.key).data;
    const platform = services.database.reader(PLATFORM_ID);
    const [row] = key === undefined ? [] : await platform.select().from(profiles).where(isNamed(caller, key));
    return attach.perform(services, caller, { ...input, profileId: row?.id ?? null });
  },
};
