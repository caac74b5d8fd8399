import { expect } from 'vitest';

import type { App } from './app.js';
import { connectPartner } from './partners.js';

export const SECRET_NOTE = 'zq-not-for-partners';

/** An organization with a protected event type `dose`, a general one `visit`, and a partner for treatment. */
export async function createClinic(app: App) {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  const { recipient } = await admin.createRecipient({ name: 'County hospital' });
  const schema = {
    type: 'object',
    properties: { drug: { 'x-disclose': ['partner'] }, lot: { 'x-disclose': ['webhook'] }, note: {} },
  };
  await admin.registerEventType({ name: 'dose', sensitivity: 'PART2', schema });
  await admin.registerEventType({ name: 'visit', schema });

  async function partnerWith(more: object = {}) {
    const input = { name: 'Partner', role: 'partner', recipientId: recipient.id, purpose: 'treatment', ...more };
    return connectPartner(admin, input.recipientId, (await admin.createApiKey(input)).secret);
  }

  return {
    ...tenant,
    recipientId: recipient.id,
    partner: await partnerWith(),
    partnerWith,
    async grant(patient: string, more: object = {}) {
      const scope = { recipientIds: [recipient.id], information: 'Doses', signedBy: 'The patient' };
      return (await admin.grantConsent({ patient, purpose: 'treatment', sensitivity: 'PART2', ...scope, ...more }))
        .consent;
    },
    async publish(patient?: string, type = 'dose') {
      const payload = { drug: 'methadone', lot: 7, note: SECRET_NOTE };
      return (await admin.publishEvent({ type, patient, payload })).event.id;
    },
    decisions: async (filter: object = {}) => (await admin.disclosures({ first: 500, filter })).nodes,
  };
}

/** Each event starts an execution that waits for a task, and quotes the payload wherever it can. */
export async function createBusyClinic(app: App) {
  const clinic = await createClinic(app);
  const note = '{{ event.payload.note }}';
  const steps = [{ type: 'task', title: note, description: note, due: '30m', wait: true }];
  await clinic.admin.publishWorkflow({ source: JSON.stringify({ key: 'review', trigger: { event: 'dose' }, steps }) });
  async function work(patient: string) {
    const event = await clinic.publish(patient);
    const execution = await clinic.reaches(
      (await clinic.admin.event({ id: event })).executions.nodes[0]!.id,
      'WAITING',
    );
    return { event, execution: execution.id, task: execution.tasks.nodes[0]!.id };
  }
  return { ...clinic, work };
}

/** Waits until this many of the app's statements are queued behind an advisory lock. */
export function expectWaiting(app: App, count: number) {
  const waiting = `SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  return expect.poll(() => app.database.sql(waiting)).toHaveLength(count);
}

/** Has every insert into the table fail while `body` runs. */
export async function withBrokenInserts(app: App, table: string, body: () => Promise<void>) {
  await app.database.sql(`CREATE TRIGGER broken BEFORE INSERT ON caregate.${table}
    FOR EACH ROW EXECUTE FUNCTION caregate.refuse_change()`);
  try {
    await body();
  } finally {
    await app.database.sql(`DROP TRIGGER broken ON caregate.${table}`);
  }
}
