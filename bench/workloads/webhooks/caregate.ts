import type { Bench } from '../../harness/bench.js';
import { startCaregate } from '../../harness/caregate.js';
import { connect } from '../../harness/client.js';
import { inParallel, type Subject, until } from '../../harness/load.js';
import { assertRows } from '../../harness/sql.js';
import { createKey, openTenant } from '../../harness/tenant.js';
import { newEpisode } from '../three-steps/episode.js';
import type { Receiver } from './receiver.js';

const PATIENTS = 500;

const disclosed = { type: 'string', 'x-disclose': true };
const eventType = {
  name: 'episode.opened',
  sensitivity: 'PART2',
  schema: { type: 'object', properties: { entity_id: disclosed, severity: disclosed, chart_id: { type: 'string' } } },
};

/** Protected events, each about one of many patients who have consented to the webhook's recipient and purpose. */
export async function gatedWebhooks(bench: Bench, receiver: Receiver, perCall: number): Promise<Subject> {
  const server = await startCaregate(bench, 'caregate', { CAREGATE_ALLOW_HOSTS: '127.0.0.1' });
  const tenant = await openTenant(bench, server, 'bench');
  const { admin } = tenant;
  await admin('mutation ($input: RegisterEventTypeInput!) { registerEventType(input: $input) { change } }', {
    input: eventType,
  });
  const { recipient } = await admin<{ recipient: { id: string } }>(
    'mutation { createRecipient(input: { name: "Hospital" }) { recipient { id } } }',
  );
  const { secret } = await admin<{ secret: string }>(
    'mutation ($input: CreateWebhookInput!) { createWebhook(input: $input) { secret } }',
    { input: { url: receiver.url, events: [eventType.name], recipientId: recipient.id, purpose: 'treatment' } },
  );
  await receiver.trust(secret);
  const terms = { purpose: 'treatment', sensitivity: 'PART2', information: 'Episodes', signedBy: 'The patient' };
  await inParallel(PATIENTS, (index) =>
    admin('mutation ($input: GrantConsentInput!) { grantConsent(input: $input) { __typename } }', {
      input: { patient: `patient-${index}`, recipientIds: [recipient.id], ...terms },
    }),
  );
  const publisher = connect(bench, tenant.url, await createKey(tenant, 'publisher'));

  let published = 0;
  function newEvent() {
    const patient = `patient-${published++ % PATIENTS}`;
    const payload = { ...newEpisode(), chart_id: patient };
    return { type: eventType.name, eventId: payload.entity_id, patient, payload };
  }

  async function allRecorded(): Promise<boolean> {
    const open = '{ deliveries(first: 1, filter: { status: [PENDING, SENDING] }) { nodes { id } } }';
    return (await admin<{ nodes: unknown[] }>(open)).nodes.length === 0;
  }

  return {
    name: 'Caregate, gated and signed',
    async call() {
      await publisher('mutation ($input: PublishEventsInput!) { publishEvents(input: $input) { __typename } }', {
        input: { events: Array.from({ length: perCall }, newEvent) },
      });
      receiver.expect(perCall);
      return perCall;
    },
    drain: receiver.drain,
    async verify() {
      await until(allRecorded);
      await assertRows(tenant.databaseUrl, {
        "caregate.deliveries WHERE status = 'DELIVERED'": published,
        [`caregate.disclosures AS disclosure
          JOIN caregate.consents AS consent ON (consent.id, consent.patient_id) = (consent_id, disclosure.patient_id)
          JOIN caregate.delivery_attempts USING (delivery_id, payload_hash)
          WHERE outcome = 'ALLOWED' AND status_code = 204`]: published,
      });
    },
  };
}
