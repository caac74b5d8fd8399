import { createHmac, randomUUID } from 'node:crypto';

import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';

import type { CreateInboundWebhookInput } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';

const app = useApp({ workers: false });

function signed(secret: string, body: string, id = 'm1', ageMs = 0) {
  const at = new Date(app.clock.now().getTime() - ageMs);
  const signature = `v1,other ${new Webhook(secret).sign(id, at, body)}`;
  return { 'webhook-id': id, 'webhook-timestamp': String(Math.floor(+at / 1000)), 'webhook-signature': signature };
}

async function setUp(settings: Partial<CreateInboundWebhookInput> = {}) {
  const { id: organizationId, admin } = await app.createTenant();
  await admin.registerEventType({ name: 'lab.result', schema: { type: 'object', required: ['value'] } });
  const { secret, inboundWebhook: hook } = await admin.createInboundWebhook({
    name: 'Lab',
    eventType: 'lab.result',
    ...settings,
  });
  const post = (body: string, headers: Record<string, string> = signed(secret, body), path = hook.path) =>
    connect(app.url).post(path, body, headers);
  const events = async () => (await admin.query('{ events { nodes { payload patient correlationId } } }')).events.nodes;
  return { organizationId, admin, secret, hook, post, events };
}

it('publishes a signed request once, however often it comes', async () => {
  const { post, events } = await setUp({ payloadPath: '$.data', patientPath: '$.who', correlationIdPath: '$.order' });
  const body = '{ "who": 17,\r\n "order": "o1", "data": { "value": "é" } }';
  const answers = await Promise.all([post(body), post(body), post(body)]);
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 202]);
  expect(await events()).toEqual([{ payload: { value: 'é' }, patient: '17', correlationId: 'o1' }]);
});

it('answers an unknown hook as it does a bad signature, audits refusals, and publishes nothing', async () => {
  const { organizationId, admin, secret, hook, post, events } = await setUp({ patientPath: '$.who' });
  const body = '{"who":"p1","value":1}';
  const good = signed(secret, body);
  const refused = [
    await post(`${body} `, good),
    await post(body, { ...good, 'webhook-id': 'm2' }),
    await post(body, {}),
    await post(body, good, `/hooks/${organizationId}/${randomUUID()}`),
    await post(body, good, `/hooks/${randomUUID()}/${hook.id}`),
    await post(body, good, '/hooks/a/b'),
  ];
  for (const { status, body } of refused)
    expect([status, body.errors[0].message]).toEqual([401, 'The signature does not match.']);
  for (const ageMs of [400_000, -400_000])
    expect((await post(body, signed(secret, body, 'm1', ageMs))).body.errors[0].message).toContain('300 seconds');
  expect((await post('{')).status).toBe(400);
  expect((await post('{"value":1}')).body.errors[0].message).toContain('$.who');
  expect((await post('{"who":"p1"}')).body.errors[0].message).toContain('payload.value');
  await admin.updateInboundWebhook({ id: hook.id, enabled: false });
  expect((await post(body)).status).toBe(403);

  expect(await events()).toEqual([]);
  const audited = await app.database.sql(
    `SELECT count(*)::int FROM caregate.audit_entries WHERE action = 'receiveWebhook' AND outcome = 'REFUSED'
     GROUP BY actor_id IS NOT DISTINCT FROM $1 ORDER BY 1`,
    [hook.principal.id],
  );
  expect(audited).toEqual([{ count: 3 }, { count: 9 }]);
});

it("verifies X-Webhook-Signature with the sender's secret, and tells repeats by a key in the body", async () => {
  const settings = { scheme: 'X_WEBHOOK_SIGNATURE', secret: 'the-secret-of-the-sender' } as const;
  const { admin, post } = await setUp({ ...settings, keyPath: '$.id' });
  async function statusOf(content: object, secret: string = settings.secret) {
    const [body, time] = [JSON.stringify(content), Math.floor(+app.clock.now() / 1000)];
    const signature = createHmac('sha256', secret).update(`${time}${body}`).digest('hex');
    return (await post(body, { 'x-webhook-signature': `t=${time},v1=${signature}` })).status;
  }
  const first = { id: 'k'.repeat(300), value: 1 };
  expect([await statusOf(first, 'another'), await statusOf(first), await statusOf(first)]).toEqual([401, 202, 200]);
  expect([await statusOf({ ...first, value: 2 }), await statusOf({ id: 2, value: 1 })]).toEqual([409, 202]);
  await expect(admin.createInboundWebhook({ name: 'Lab', eventType: 'lab.result', ...settings })).rejects.toThrow(
    'keyPath',
  );
});

it('accepts the old secret only while a rotation overlaps', async () => {
  const { admin, hook, post } = await setUp();
  const { secret } = await admin.rotateInboundWebhookSecret({ id: hook.id, overlap: '1h' });
  const body = '{"value":1}';
  const statuses = async () => [(await post(body)).status, (await post(body, signed(secret, body))).status];
  expect(await statuses()).toEqual([202, 200]);
  await app.advance('1h');
  expect(await statuses()).toEqual([401, 200]);
});
