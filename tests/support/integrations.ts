import type { CreateConnectionInput } from '../generated/graphql.js';
import type { App } from './app.js';
import { unique } from './populate.js';
import { startReceiver } from './receiver.js';

/** Of an event's payload, `name` may leave by any route, and `note` by none. */
export const schema = { type: 'object', properties: { name: { 'x-disclose': true }, note: {} } };

/** An organization with the connection `ehr`, whose base URL is `/api` on a server of the test's own. */
export async function connectedTenant(
  app: App,
  settings: (url: string) => Partial<CreateConnectionInput> = () => ({}),
) {
  const [tenant, receiver] = await Promise.all([app.createTenant(), startReceiver()]);
  const { admin } = tenant;
  const recipientId = (await admin.createRecipient({ name: 'A vendor' })).recipient.id;
  const baseUrl = `${receiver.url}/api/`;
  await admin.createConnection({ key: 'ehr', baseUrl, recipientId, purpose: 'treatment', ...settings(receiver.url) });

  return {
    ...tenant,
    receiver,
    recipientId,
    /** Publishes a workflow of these steps, and starts it for the patient p1. */
    async start(steps: object[], payload: object = {}, sensitivity: 'GENERAL' | 'PART2' = 'GENERAL') {
      const key = unique('flow');
      await admin.registerEventType({ name: key, schema, sensitivity });
      await admin.publishWorkflow({ source: JSON.stringify({ key, trigger: { event: key }, steps }) });
      return tenant.trigger(key, payload, { patient: 'p1' });
    },
    async consentToPart2(information = 'Attendance') {
      const scope = { purpose: 'treatment', recipientIds: [recipientId], information, signedBy: 'The patient' };
      return (await admin.grantConsent({ patient: 'p1', sensitivity: 'PART2', ...scope })).consent;
    },
    /** Each delivery's status and error, sorted. */
    outcomes: async () =>
      (await admin.deliveries()).nodes
        .map(({ route, status, errorCode }) => `${route} ${status} ${errorCode ?? ''}`.trim())
        .sort(),
  };
}
