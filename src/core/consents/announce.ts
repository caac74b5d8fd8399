import { eq } from 'drizzle-orm';

import type { ConsentStatus } from '../../db/enums.js';
import { consents, patients } from '../../db/tables/index.js';
import type { Catalog, SystemWork } from '../catalog.js';
import { appendEvent, newEvent } from '../events/append.js';
import { builtInEvents } from '../events/built-in.js';
import type { TimerOf } from '../timers/timers.js';
import type { Author, Work } from '../work.js';
import { type Consent, consentEntity } from './consents.js';

const eventTypes = {
  ACTIVE: builtInEvents.consentGranted,
  WITHDRAWN: builtInEvents.consentWithdrawn,
  EXPIRED: builtInEvents.consentExpired,
};

interface News {
  consent: Consent;
  /** The patient's reference. */
  patient: string;
  status: ConsentStatus;
}

/** Makes a change to the ledger an event and a live update. */
export function announceConsent(
  work: Work,
  catalog: Catalog,
  [author, action]: [Author, string],
  { consent, patient, status }: News,
): void {
  const { id, patientId, purpose, purposeVersion, sensitivity, recipientIds } = consent;
  const type = eventTypes[status];
  const source = status === 'ACTIVE' ? consent.source : consent.withdrawalSource;
  const expiresAt = consent.expiresAt?.toISOString() ?? null;
  const event = newEvent(work, author, type, {
    type: type.name,
    payload: { consentId: id, purpose, purposeVersion, sensitivity, recipientIds, source, expiresAt },
    patient,
    correlationId: id,
    source: 'caregate',
  });
  appendEvent(work, catalog, author, action, { ...event, sensitivity });
  work.announce({ topic: 'consent', id, patientId, patient, purpose, status });
}

/** Only tells of it: the gate has refused the consent since the moment that it ended. */
export async function expireConsent(work: SystemWork, { id, byEvent }: TimerOf<'expireConsent'>): Promise<void> {
  // The lock waits for a withdrawal that came just in time, so a consent is never said to have ended twice.
  const [found] = await work.orm.select().from(consents).where(eq(consents.id, id)).for('share');
  if (!found || (found.withdrawnAt && !byEvent)) return;
  const [patient] = await work.orm.select().from(patients).where(eq(patients.id, found.patientId));
  if (!patient) return;
  const after = { status: 'EXPIRED', expiryEventId: found.expiryEventId } as const;
  work.audit(work.system, 'expireConsent', { entity: consentEntity, id, before: { status: 'ACTIVE' }, after });
  const news = { consent: found, patient: patient.reference, status: after.status };
  announceConsent(work, work.catalog, [work.system, 'expireConsent'], news);
}
