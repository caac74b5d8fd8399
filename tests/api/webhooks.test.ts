import { createHash, createHmac } from 'node:crypto';

import { Webhook } from 'standardwebhooks';
import { describe, expect, it } from 'vitest';

import { DeliveryUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { outcomeOf, times } from '../support/calls.js';
import { rowsOf } from '../support/populate.js';
import type { Received } from '../support/receiver.js';
import { webhookTenant } from '../support/webhooks.js';

/** Whether each of the two schemes accepts the request with this secret. */
function verifies({ body, headers }: Received, secret: string): boolean[] {
  const [time = '', ...signatures] = headers['x-webhook-signature']!.split(',');
  const hmac = createHmac('sha256', secret).update(time.replace('t=', '') + body);
  const compact = signatures.includes(`v1=${hmac.digest('hex')}`);
  try {
    new Webhook(secret).verify(body, headers);
    return [true, compact];
  } catch {
    return [false, compact];
  }
}

// The library refuses a timestamp that is five minutes from its own clock, so this file moves ours by less.
const app = useApp();

describe('a webhook', () => {
  it('posts a signed event, shows it live, and logs the attempt', async () => {
    const { id, admin, hook, publish } = await webhookTenant(app);
    const { receiver, secret, shows } = await hook();
    const live = admin.subscribe(DeliveryUpdatedDocument, { after: await admin.updateCursor() });
    const details = { patient: 'p-1', correlationId: 'c-1', occurredAt: '2020-01-02T03:04:05.000Z' };
    const event = await publish({ room: 'Süd 4' }, { ...details, metadata: { stays: 'in' } });

    const [delivery] = await shows('DELIVERED 1');
    const request = receiver.requests[0]!;
    expect(request.json).toEqual({
      ...{ id: event.id, type: 'visit.ended', version: 1, timestamp: details.occurredAt, organizationId: id },
      ...{ correlationId: 'c-1', patient: 'p-1', sensitivity: 'GENERAL', data: { room: 'Süd 4' }, notice: null },
    });
    expect(request.headers).toMatchObject({ 'webhook-id': delivery!.id, 'content-type': 'application/json' });
    expect(verifies(request, secret)).toEqual([true, true]);
    expect(verifies({ ...request, body: `${request.body} ` }, secret)).toEqual([false, false]);
    const payloadHash = createHash('sha256').update(request.body).digest('hex');
    expect(delivery!.attempts.nodes).toMatchObject([
      { number: 1, statusCode: 200, errorCode: null, durationMs: expect.any(Number), payloadHash },
    ]);
    expect((await live.take(3)).map(({ status }) => status)).toEqual(['PENDING', 'SENDING', 'DELIVERED']);
    expect(secret).toMatch(/^whsec_[0-9a-f]{64}$/);
    expect(JSON.stringify(await rowsOf(app, id))).not.toContain(secret.slice(6));
  });

  it('signs with both secrets while a rotation overlaps', async () => {
    const { admin, hook } = await webhookTenant(app);
    const { id, receiver, secret: first } = await hook();
    const secrets = [first];
    const rotate = async (overlap: string) => secrets.push((await admin.rotateWebhookSecret({ id, overlap })).secret);
    async function accepted() {
      const count = receiver.requests.length;
      await admin.pingWebhook({ id });
      const request = (await receiver.take(count + 1))[count]!;
      await expect.poll(async () => (await admin.deliveries()).nodes[0]!.status).toBe('DELIVERED');
      return secrets.map((secret) => verifies(request, secret).join());
    }
    await rotate('2m');
    expect(await accepted()).toEqual(['true,true', 'true,true']);
    await app.advance('2m');
    expect(await accepted()).toEqual(['false,false', 'true,true']);
    await rotate('0s');
    expect(await accepted()).toEqual(['false,false', 'false,false', 'true,true']);
  });

  it('gets the events that match, with only the marked fields, which `fields` can narrow but not widen', async () => {
    const { admin, hook } = await webhookTenant(app);
    const item = { properties: { code: { 'x-disclose': true }, rank: { 'x-disclose': ['webhook'] }, note: {} } };
    const properties = {
      id: { 'x-disclose': true },
      ssn: {},
      phone: { 'x-disclose': ['sms'] },
      items: { items: item },
    };
    await admin.registerEventType({ name: 'lab.ready', schema: { properties } });
    await admin.registerEventType({ name: 'lab.bare' });
    const when = { fact: 'event', path: '$.payload.id', operator: 'equal', value: 2 };
    const hooks = [
      await hook({ events: ['lab.*'] }),
      await hook({ events: ['*.ready'], when, fields: ['$.ssn', '$..note', '$.items[?@.rank > 1].code'] }),
      await hook({ events: ['lab.ready'], when, fields: ['$.items[?@.note == "b"]'] }),
      await hook(),
    ];
    const items = ['a', 'b'].map((note, index) => ({ code: `F${index}`, rank: index + 1, note }));
    const payload = { ssn: '000', phone: '555', unknown: 'x', items };
    const events = [1, 2].map((id) => ({ type: 'lab.ready', payload: { id, ...payload } }));
    await admin.publishEvents({ events: [...events, { type: 'lab.bare', payload }] });

    const marked = items.map(({ code, rank }) => ({ code, rank }));
    const expected = [
      [{ id: 1, items: marked }, { id: 2, items: marked }, {}],
      [{ items: [{ code: 'F1' }] }],
      [{}],
      [],
    ];
    for (const [index, { receiver, shows }] of hooks.entries()) {
      await shows(...expected[index]!.map(() => 'DELIVERED 1'));
      const bodies = receiver.requests.map(({ json }) => json).sort((a, b) => a.id.localeCompare(b.id));
      expect(bodies.map(({ data }) => data)).toEqual(expected[index]);
    }
  });

  it('sends nothing if its condition cannot be decided, until that is mended', async () => {
    const { admin, hook, publish } = await webhookTenant(app);
    const search = { fact: 'event', path: '$..[?@.a == 1]', operator: 'equal', value: 1 };
    const { id, receiver, shows } = await hook({ when: { any: times(50, () => search) } });
    await publish({ list: times(10_000, () => ({ a: 0 })) });
    const [failed] = await shows('FAILED 1');
    expect([failed!.errorCode, receiver.requests]).toEqual(['limit_exceeded', []]);
    await admin.updateWebhook({ id, when: null });
    await admin.retryDeadLetter({ id: failed!.deadLetter!.id });
    await shows('DELIVERED 2');
  });

  it('holds protected data back until there is a consent and a replay, and then sends the notice', async () => {
    const { admin, hook, publish, recipient } = await webhookTenant(app);
    await admin.registerEventType({ name: 'visit.ended', sensitivity: 'PART2' });
    const { receiver, shows } = await hook();
    await publish({ dose: 5 }, { patient: 'p-1' });
    const [blocked] = await shows('BLOCKED 1');
    expect(blocked).toMatchObject({ errorCode: 'disclosure_blocked', deadLetter: null, patients: ['p-1'] });

    const scope = { purpose: 'treatment', information: 'Doses' };
    const parties = { patient: 'p-1', recipientIds: [recipient.id], signedBy: 'The patient' };
    const { consent } = await admin.grantConsent({ ...scope, ...parties, sensitivity: 'PART2' });
    await publish({ dose: 6 }, { patient: 'p-1' });
    await shows('BLOCKED 1', 'DELIVERED 1');
    await admin.replayDelivery({ id: blocked!.id });
    const [replayed] = await shows('DELIVERED 2', 'DELIVERED 1');
    const consents = [{ id: consent.id, ...scope, expiresAt: null }];
    const notice = { text: expect.stringContaining('42 CFR part 2'), consents };
    expect(receiver.requests.map(({ json }) => json)).toMatchObject([6, 5].map((dose) => ({ data: { dose }, notice })));
    const { payloadHash } = replayed!.attempts.nodes[1]!;
    expect((await admin.disclosures()).nodes).toMatchObject([
      { outcome: 'ALLOWED', deliveryId: blocked!.id, fields: ['dose'], payloadHash },
      { outcome: 'ALLOWED' },
      { outcome: 'BLOCKED', deliveryId: blocked!.id, reason: 'NO_CONSENT' },
    ]);
  });

  it('is disabled by a 410, answers a ping all the same, and can be enabled, moved and deleted', async () => {
    const { admin, hook, publish } = await webhookTenant(app);
    const { id, receiver, shows } = await hook();
    receiver.respond = () => 410;
    await publish();
    const [gone] = await shows('FAILED 1');
    expect(gone!.deadLetter).toMatchObject({ errorCode: 'http_410', nextRedriveAt: null });
    expect((await admin.webhook({ id })).status).toBe('GONE');
    await publish();
    await admin.retryDeadLetter({ id: gone!.deadLetter!.id });
    await admin.pingWebhook({ id });
    expect(await shows('FAILED 2', 'FAILED 1')).toMatchObject([
      { errorCode: 'webhook_disabled' },
      { deadLetter: null },
    ]);
    expect(receiver.requests.map(({ json }) => json.type)).toEqual(['visit.ended', 'caregate.ping']);
    expect((await admin.notifications()).nodes).toMatchObject([{ body: expect.stringContaining(id) }]);

    receiver.respond = () => 503;
    await admin.updateWebhook({ id, url: `${receiver.url}/moved?to=here` });
    await admin.enableWebhook({ id });
    await publish();
    await shows('FAILED 2', 'FAILED 1', 'PENDING 1');
    expect(receiver.requests[2]!.path).toBe('/moved?to=here');
    await admin.disableWebhook({ id });
    await publish();
    await admin.deleteWebhook({ id });
    await shows('FAILED 2', 'FAILED 1', 'CANCELLED 1');
  });

  it('refuses bad input, and names the field', async () => {
    const { admin, recipient } = await webhookTenant(app);
    // No event has this type, so no call is ever made.
    const good = { url: 'https://receiver.invalid/', events: ['never'], recipientId: recipient.id, purpose: 'payment' };
    for (const [bad, field, message] of [
      [{ url: 'http://receiver.invalid/' }, 'url', /https.*CAREGATE_ALLOW_HOSTS/],
      [{ url: 'nonsense' }, 'url', /must be a URL/],
      [{ events: [] }, 'events', /at least one/],
      [{ events: ['a b'] }, 'events[0]', /glob/],
      [{ purpose: 'paymnet' }, 'purpose', /Did you mean "payment"/],
      [{ retryDelays: ['1m', 'soon'] }, 'retryDelays[1]', /not a duration/],
      [{ retryDelays: ['1y'] }, 'retryDelays[0]', /at most 30d/],
      [{ retryDelays: times(21, () => '1s') }, 'retryDelays', /at most 20/],
      [{ fields: ['name'] }, 'fields[0]', /starts with \$/],
      [{ when: { fact: 'event', operator: 'equals', value: 1 } }, 'when.operator', /operator/],
      [{ when: { not: { fact: 'steps', operator: 'equal', value: 1 } } }, 'when', /only the fact "event"/],
    ] as [object, string, RegExp][]) {
      const { fields } = await admin.createWebhook({ ...good, ...bad }).catch((error) => error);
      expect.soft(fields).toEqual({ [field]: expect.stringMatching(message) });
    }
    const { id } = (await admin.createWebhook(good)).webhook;
    expect(await outcomeOf(admin.updateWebhook({ id, url: 'http://receiver.invalid/' }))).toBe('invalid_input');
  });
});
