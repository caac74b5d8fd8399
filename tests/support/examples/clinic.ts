import type { App } from '../app.js';
import { applier } from '../applier.js';
import { exampleIn, textOf } from '../manual.js';

const eventTypes = [
  ...['visit.booked', 'lab.result', 'refill.requested', 'refill.ready'],
  ...['denied', 'resubmitted', 'written_off', 'records_requested', 'records_received'].map((name) => `claim.${name}`),
  ...['review_scheduled', 'reviewed', 'closed'].map((name) => `plan.${name}`),
  ...['created', 'deleted'].map((name) => `pm.encounter.${name}`),
];

/** An organization with what this page's examples take for granted. */
export async function exampleClinic(app: App, page: string) {
  const tenant = await applier(app);
  const { admin } = tenant;
  const named = ['resident.admitted', ...eventTypes.filter((name) => textOf(page).includes(name))];
  await Promise.all(named.map((name) => admin.registerEventType({ name })));
  await admin.publishWorkflow({ source: exampleIn('docs/workflows.md', 'key: admission') });
  const { recipient } = await admin.createRecipient({ name: 'County Laboratory' });
  const { consent } = await admin.grantConsent({ patient: 'p-1042', purpose: 'research' });
  const variables: Record<string, unknown> = {
    organizationId: tenant.id,
    recipientId: recipient.id,
    consentId: consent.id,
    csv: exampleIn('docs/reference/decisions.md', 'Payer,'),
    secret: 'a client secret',
  };
  return { ...tenant, variables };
}

export type Clinic = Awaited<ReturnType<typeof exampleClinic>>;

/** What the blocks of one page share, so that an example can build on those above it. */
export interface Reader {
  app: App;
  clinic(): Promise<Clinic>;
}
