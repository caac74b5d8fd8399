import { randomUUID } from 'node:crypto';

import type { App } from './app.js';
import { connect } from './client.js';
import type { Tenant } from './tenant.js';

/** A person with no membership, who is the patient or their parent. */
export async function signInFor(
  app: App,
  tenant: Pick<Tenant, 'id' | 'admin'>,
  patient: string,
  relationship: 'SELF' | 'PARENT' = 'SELF',
  subject: string = randomUUID(),
) {
  const { representative } = await tenant.admin.addRepresentative({ patient, subject, name: 'A person', relationship });
  const client = connect(app.url, await app.tokenFor(subject), { 'x-organization-id': tenant.id });
  return { ...client, subject, linkId: representative.id };
}

/** What a consent for substance-use records needs, besides its patient and purpose. */
export const part2For = (recipientId: string) => ({
  sensitivity: 'PART2' as const,
  recipientIds: [recipientId],
  information: 'Diagnosis and medication',
  signedBy: 'The patient',
});
