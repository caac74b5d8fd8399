import { randomUUID } from 'node:crypto';

import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';

const app = useApp({ workers: false });
const type = 'note.signed';
const cloudEvent = { specversion: '1.0', id: '1', source: '/ehr', type };
const structured = { 'content-type': 'application/cloudevents+json; charset=utf-8' };

async function clinic() {
  const tenant = await app.createTenant();
  await tenant.admin.registerEventType({ name: type, schema: { properties: { n: { type: 'integer' } } } });
  return { ...tenant, publisher: await tenant.keyWith('publisher') };
}

it('takes the envelope, with chart_id as the patient and event_id as the key', async () => {
  const { id, admin, publisher } = await clinic();
  const { site } = await admin.createSite({ name: 'North' });
  const metadata = {
    organization_id: id.toUpperCase(),
    site_id: site.id,
    event_id: 7,
    correlation_id: 'c',
    timestamp: '2026-03-24T17:05:00Z',
    user_id: 'u',
  };
  const envelope = { event: type, publisher: 'CL', subscriber: ['FW'], payload: { chart_id: 42 }, metadata };
  const { status, body } = await publisher.post('/events', envelope);
  expect({ status, ...body }).toMatchObject({ status: 202, duplicate: false, event: { type, correlationId: 'c' } });
  expect(await admin.event({ id: body.event.id })).toMatchObject({
    payload: { chart_id: 42 },
    patient: '42',
    eventId: '7',
    source: 'CL',
    site: { id: site.id },
    occurredAt: '2026-03-24T17:05:00.000Z',
    metadata: { user_id: 'u', subscriber: ['FW'] },
  });
  expect(await publisher.post('/events', envelope)).toMatchObject({ status: 200, body: { ...body, duplicate: true } });
  expect(await publisher.post('/events', { ...envelope, payload: { chart_id: 43 } })).toMatchObject({
    status: 409,
    body: { errors: [{ extensions: { fields: { 'metadata.event_id': expect.stringContaining('payload') } } }] },
  });
});

it('takes structured CloudEvents, which are unique by source and ID together', async () => {
  const { admin, publisher } = await clinic();
  const send = (more: object) => publisher.post('/events', { ...cloudEvent, ...more }, structured);
  const full = { data: { chart_id: 'p' }, time: '2026-03-24T17:05:00Z', subject: 's', correlationid: 'c' };
  const { body } = await send(full);
  expect(await admin.event({ id: body.event.id })).toMatchObject({
    payload: full.data,
    patient: 'p',
    source: '/ehr',
    correlationId: 'c',
    occurredAt: '2026-03-24T17:05:00.000Z',
    metadata: { subject: 's' },
  });
  const statuses = [];
  for (const more of [full, { source: '/lab' }, { source: 'a b', id: 'c' }, { source: 'a', id: 'b c' }]) {
    statuses.push((await send(more)).status);
  }
  expect(statuses).toEqual([200, 202, 202, 202]);
});

it("names what is wrong in the sender's own terms", async () => {
  const { admin, publisher } = await clinic();
  for (const [event, path] of [
    [{}, 'event'],
    [{ event: 'nope' }, 'event'],
    [{ event: type, payload: { n: 'x' } }, 'payload.n'],
    [{ event: type, payload: { chart_id: {} } }, 'payload.chart_id'],
    [{ event: type, payload: { chart_id: 'x'.repeat(256) } }, 'payload.chart_id'],
    [{ event: type, paylod: {} }, 'paylod'],
    [{ event: type, publisher: '\0' }, 'publisher'],
    [{ event: type, subscriber: ['\0'] }, 'subscriber[0]'],
    [{ event: type, metadata: { timestamp: 'today' } }, 'metadata.timestamp'],
    [{ event: type, metadata: { site_id: randomUUID() } }, 'metadata.site_id'],
    [{ ...cloudEvent, specversion: '0.3' }, 'specversion'],
    [{ ...cloudEvent, id: undefined }, 'id'],
    [{ ...cloudEvent, data: { n: 'x' } }, 'data.n'],
    [{ ...cloudEvent, data: 'text' }, 'data'],
    [{ ...cloudEvent, data: { chart_id: 'x'.repeat(256) } }, 'data.chart_id'],
    [{ ...cloudEvent, data_base64: 'e30=' }, 'data_base64'],
    [{ ...cloudEvent, dataversion: '2' }, 'dataversion'],
    [{ ...cloudEvent, subject: '\ud800' }, 'subject'],
  ] as const) {
    const { status, body } = await publisher.post('/events', event);
    expect.soft([status, ...Object.keys(body.errors[0].extensions.fields)], JSON.stringify(event)).toEqual([422, path]);
  }
  expect((await admin.events()).nodes).toEqual([]);
});

it('refuses another organization, a caller without the right, and what is no event', async () => {
  const { admin, publisher, keyWith } = await clinic();
  const other = (await app.createTenant()).id;
  const answers = await Promise.all([
    publisher.post('/events', { event: type, metadata: { organization_id: other } }),
    publisher.post('/events', { ...cloudEvent, organizationid: other }),
    (await keyWith('staff')).post('/events', { event: type }),
    connect(app.url).post('/events', { event: type }),
    publisher.post('/events', '{"event":'),
    publisher.post('/events', [cloudEvent]),
    publisher.post('/events', {}, { 'ce-specversion': '1.0' }),
    publisher.post('/events', { event: type, payload: { text: 'x'.repeat(256 * 1024) } }),
  ]);
  expect(answers.map(({ status, body }) => `${status} ${body.errors[0].extensions.code}`)).toEqual([
    ...['403 forbidden', '403 forbidden', '403 forbidden', '401 unauthenticated'],
    ...['400 bad_request', '400 bad_request', '400 bad_request', '413 limit_exceeded'],
  ]);
  expect((await admin.events()).nodes).toEqual([]);
});
