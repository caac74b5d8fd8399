import { and, eq, sql } from 'drizzle-orm';

import { equalsIfGiven, madeBetween, oneOfIfGiven } from '../../db/conditions.js';
import type { DisclosureOutcome, DisclosureReason, Route } from '../../db/enums.js';
import { disclosures, patients } from '../../db/tables/index.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { Optional } from '../input.js';
import { openToPatients } from '../patients/own.js';

export const disclosureEntity = defineEntity({
  name: 'Disclosure',
  table: disclosures,
  ...openToPatients('disclosures.read', disclosures.patientId),
  audited: [],
  appendOnly: true,
});

export type Disclosure = RowOf<typeof disclosureEntity>;

export type DisclosureFilter = Optional<{
  patient: string;
  outcome: DisclosureOutcome[];
  reason: DisclosureReason[];
  route: Route[];
  recipientId: string;
  purpose: string;
  consentId: string;
  subjectId: string;
  deliveryId: string;
  since: Date;
  until: Date;
}>;

const listed = ['outcome', 'reason', 'route'] as const;
const exact = ['recipientId', 'purpose', 'consentId', 'subjectId', 'deliveryId'] as const;

export const disclosureListing: Listing<Disclosure, DisclosureFilter> = {
  entity: disclosureEntity,
  where: (filter) =>
    and(
      ...listed.map((field) => oneOfIfGiven(disclosures[field], filter[field])),
      ...exact.map((field) => equalsIfGiven(disclosures[field], filter[field])),
      filter.patient == null
        ? undefined
        : eq(
            disclosures.patientId,
            sql`(SELECT ${patients.id} FROM ${patients} WHERE ${equalsIfGiven(patients.reference, filter.patient)})`,
          ),
      madeBetween(disclosures.id, filter.since, filter.until),
    ),
};
