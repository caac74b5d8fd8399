import { z } from 'zod';

import { isOneOf } from '../../db/conditions.js';
import { type ConsentSource, consentSources, sensitivities } from '../../db/enums.js';
import { recipients } from '../../db/tables/organizations.js';
import { eventName, isBuiltInEvent } from '../../engine/globs.js';
import { type FieldErrors, invalidInput } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';
import type { Caller } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { type Catalog, catalogOf, raiseCatalogVersion } from '../catalog.js';
import { line, overLimit, recordId, reference, slug } from '../input.js';
import { livePatient } from '../patients/patients.js';
import { accessChanged } from '../patients/standing.js';
import { setTimer } from '../timers/timers.js';
import { announceConsent } from './announce.js';
import { type Consent, consentEntity } from './consents.js';
import { findPurpose, type Purpose } from './purposes.js';

export const MAX_RECIPIENTS = 100;
const MAY_BE_OPEN_ENDED = ['treatment', 'payment', 'operations'];

const grant = z.object({
  patient: reference,
  purpose: slug,
  purposeVersion: z.int().nullish(),
  recipientIds: z
    .array(recordId)
    .min(1, 'must name a recipient; leave it out for any')
    .refine((ids) => ids.length <= MAX_RECIPIENTS, overLimit(`must name at most ${MAX_RECIPIENTS} recipients`))
    .nullable()
    .default(null),
  sensitivity: z
    .enum(sensitivities)
    .nullish()
    .transform((given) => given ?? 'GENERAL'),
  information: line(20_000).nullable().default(null),
  signedBy: line().nullable().default(null),
  expiresAt: z.date().nullable().default(null),
  expiresOnEvent: eventName.nullable().default(null),
  source: z.enum(consentSources).nullish(),
});

export type Grant = z.output<typeof grant>;

/** In what capacity the caller speaks for this patient. */
export function sourceOf({ own, kind }: Caller, patientId: string): ConsentSource {
  return own?.capacities.get(patientId) ?? (kind === 'HUMAN' ? 'STAFF' : 'API');
}

export function mistakesIn(given: Omit<Grant, 'patient'>, { eventTypes }: Catalog, now: Date): FieldErrors {
  const { sensitivity, expiresAt, expiresOnEvent } = given;
  const mistakes: FieldErrors = {};
  if (expiresAt && expiresAt <= now) mistakes.expiresAt = 'must be in the future';
  if (expiresOnEvent !== null && isBuiltInEvent(expiresOnEvent))
    mistakes.expiresOnEvent = 'must be one of your own event types';
  else if (expiresOnEvent !== null && !eventTypes.has(expiresOnEvent))
    mistakes.expiresOnEvent = `"${expiresOnEvent}" is not a registered event type.${didYouMean(expiresOnEvent, eventTypes.keys())}`;
  if (sensitivity === 'GENERAL') return mistakes;
  for (const field of ['recipientIds', 'information', 'signedBy'] as const) {
    if (given[field] === null) mistakes[field] = `is required in a consent for ${sensitivity} data`;
  }
  if (expiresAt === null && expiresOnEvent === null && !MAY_BE_OPEN_ENDED.includes(given.purpose))
    mistakes.expiresAt = `is required, or else expiresOnEvent, in a consent for ${sensitivity} data with this purpose`;
  return mistakes;
}

async function unknownRecipients({ orm }: Act, ids: string[] | null): Promise<FieldErrors> {
  if (ids === null) return {};
  const found = await orm.select({ id: recipients.id }).from(recipients).where(isOneOf(recipients.id, ids));
  const index = ids.findIndex((id) => !found.some((recipient) => recipient.id === id));
  return index === -1 ? {} : { [`recipientIds[${index}]`]: 'is not a recipient of this organization' };
}

export function appendConsent(act: Act, patientId: string, purpose: Purpose, scope: Partial<Consent>): Consent {
  if (purpose.required) accessChanged(act);
  return act.create(consentEntity, {
    patientId,
    purposeId: purpose.id,
    purpose: purpose.key,
    purposeVersion: purpose.version,
    sensitivity: 'GENERAL',
    source: sourceOf(act.caller, patientId),
    formSubmissionId: null,
    grantedById: act.caller.principalId,
    ...{ recipientIds: null, information: null, signedBy: null, expiresAt: null, expiresOnEvent: null },
    ...{ withdrawnAt: null, withdrawnById: null, withdrawalSource: null, expiryEventId: null },
    ...scope,
  });
}

/** Every rule of a grant, for any action whose caller has `consents.manage` or acts for the patient. */
export async function addGrant(
  act: Act,
  action: string,
  given: Grant,
  formSubmissionId: string | null = null,
): Promise<Consent> {
  const { sensitivity, information, signedBy, expiresAt, expiresOnEvent } = given;
  const catalog = await catalogOf(act);
  const purpose = await findPurpose(act.orm, given.purpose, given.purposeVersion);
  const mistakes = { ...(await unknownRecipients(act, given.recipientIds)), ...mistakesIn(given, catalog, act.now) };
  if (Object.keys(mistakes).length > 0) throw invalidInput(mistakes);
  const patient = await livePatient(act, given.patient, 'consents.manage');
  const capacity = sourceOf(act.caller, patient.id);
  const source = given.source ?? capacity;
  if (source !== capacity && source !== 'FORM') throw invalidInput({ source: `must be ${capacity} or FORM` });

  const recipientIds = given.recipientIds && [...new Set(given.recipientIds)];
  const scope = {
    sensitivity,
    recipientIds,
    information,
    signedBy,
    expiresAt,
    expiresOnEvent,
    source,
    formSubmissionId,
  };
  const consent = appendConsent(act, patient.id, purpose, scope);
  const news = { consent, patient: patient.reference, status: 'ACTIVE' } as const;
  announceConsent(act, catalog, [act.caller, action], news);
  setTimer(act, { kind: 'wakeConsentWaits', patientId: patient.id });
  if (expiresAt) setTimer(act, { kind: 'expireConsent', id: consent.id }, expiresAt);
  if (expiresOnEvent !== null && !catalog.expiryEvents.has(expiresOnEvent)) raiseCatalogVersion(act);
  return consent;
}

export const grantConsent = defineAction({
  name: 'grantConsent',
  permission: ['consents.manage', 'self.consent'],
  input: grant,
  run: async (act, given) => ({ consent: await addGrant(act, 'grantConsent', given) }),
});
