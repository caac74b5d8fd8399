import { z } from 'zod';

import { consents } from '../../db/tables/consents.js';
import { type Actor, authorize, PLATFORM_ID } from '../access/caller.js';
import { defineAction } from '../action.js';
import { slug } from '../input.js';
import type { Page, PageRequest } from '../paging.js';
import { mentionPatient } from '../patients/mention.js';
import { subjectOf } from '../patients/own.js';
import { lockPatient } from '../patients/patients.js';
import { Reader } from '../reader.js';
import type { Services } from '../services.js';
import { type Consent, isOfPatient } from './consents.js';
import { appendConsent } from './grant.js';
import { findPurpose, onPlatform, type Purpose, type PurposeFilter, purposeListing } from './purposes.js';

/** The platform's scope has a ledger like any organization's. There a person is their own patient, under their subject. */

export const readsPlatformPurposes = ['consents.read', 'self.consent', 'platform.manage'] as const;

export function listPlatformPurposes(
  services: Services,
  actor: Actor,
  filter: PurposeFilter,
  request: PageRequest,
): Promise<Page<Purpose>> {
  authorize(actor, readsPlatformPurposes);
  const visitor = { ...actor, organizationId: PLATFORM_ID, permissions: new Set(['consents.read'] as const) };
  return new Reader(services, visitor).list(purposeListing, filter, request);
}

export async function ownAcceptances({ database }: Services, { own }: Actor): Promise<Consent[]> {
  if (!own) return [];
  return database.reader(PLATFORM_ID).select().from(consents).where(isOfPatient(own.subject)).orderBy(consents.id);
}

export const acceptPlatformTerms = onPlatform(
  defineAction({
    name: 'acceptPlatformTerms',
    permission: 'self.consent',
    input: z.object({ purpose: slug, purposeVersion: z.int().nullish() }),
    async run(act, input) {
      const reference = subjectOf(act.caller);
      const purpose = await findPurpose(act.orm, input.purpose, input.purposeVersion);
      mentionPatient(act, reference);
      const person = await lockPatient(act, { reference });
      const earlier = await act.orm.select().from(consents).where(isOfPatient(reference));
      const accepted = earlier.find(({ purposeId }) => purposeId === purpose.id);
      return { acceptance: accepted ?? appendConsent(act, person.id, purpose, { source: 'SELF' }) };
    },
  }),
);
