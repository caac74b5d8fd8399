import { DISCLOSE } from '../../lib/json-schema/disclosure.js';
import { PLATFORM_ID } from '../access/caller.js';
import type { EventTypeRow } from '../catalog.js';

/** `payload` describes each field, for the catalogue. A payload holds IDs, keys and times, and never a patient's words. */
function builtIn(name: string, description: string, payload: Record<string, string>): EventTypeRow {
  const properties = Object.fromEntries(Object.entries(payload).map(([field, text]) => [field, { description: text }]));
  return {
    organizationId: PLATFORM_ID,
    id: PLATFORM_ID,
    createdAt: new Date(0),
    name,
    version: 1,
    // They can name other recipients, so they leave only by routes that the organization has pointed at them.
    schema: { type: 'object', properties, [DISCLOSE]: ['webhook', 'http', 'email', 'sms', 'push'] },
    sensitivity: 'GENERAL',
    channel: null,
    owner: null,
    description,
    deprecatedAt: null,
    deprecationReason: null,
    retiresAt: null,
  };
}

const consent = {
  consentId: "The consent's ID.",
  purpose: "The purpose's key.",
  purposeVersion: "The version of the purpose's text.",
  sensitivity: 'The highest that the consent covers.',
  recipientIds: 'The recipients that it names.',
  source: 'How it was given or withdrawn.',
  expiresAt: 'When it ends, or null.',
};

/** What Caregate itself publishes. Every catalog has them, and they are no rows, so no tenant can change them. */
export const builtInEvents = {
  consentGranted: builtIn('caregate.consent.granted', 'A patient has given a consent.', consent),
  consentWithdrawn: builtIn('caregate.consent.withdrawn', 'A consent has been withdrawn.', consent),
  consentExpired: builtIn('caregate.consent.expired', 'A consent has come to its end.', consent),
};
