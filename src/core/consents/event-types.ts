import type { ConsentStatus } from '../../db/enums.js';
import { BUILT_IN_PREFIX } from '../../engine/globs.js';
import { DISCLOSE } from '../../lib/json-schema/disclosure.js';
import { PLATFORM_ID } from '../access/caller.js';
import type { EventTypeRow } from '../catalog.js';

const builtIn = (name: string): EventTypeRow => ({
  organizationId: PLATFORM_ID,
  id: PLATFORM_ID,
  createdAt: new Date(0),
  name: BUILT_IN_PREFIX + name,
  version: 1,
  // Their payloads hold IDs, keys and times, and never the patient's words. They name other recipients, so they
  // leave only by routes that the organization has pointed at them.
  schema: { type: 'object', [DISCLOSE]: ['webhook', 'http', 'email', 'sms', 'push'] },
  sensitivity: 'GENERAL',
  channel: null,
  owner: null,
  description: null,
  deprecatedAt: null,
  deprecationReason: null,
  retiresAt: null,
});

/** By the status that the consent takes. Every catalog has them, and they are no rows, so no tenant can change them. */
export const consentEventTypes: Record<ConsentStatus, EventTypeRow> = {
  ACTIVE: builtIn('consent.granted'),
  WITHDRAWN: builtIn('consent.withdrawn'),
  EXPIRED: builtIn('consent.expired'),
};
