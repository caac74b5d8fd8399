import { createHash } from 'node:crypto';

import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { connectedTenant } from '../support/integrations.js';
import { MARKER, rowsOf } from '../support/populate.js';

const app = useApp();
const call = (fields: object = {}) => ({ id: 'call', type: 'http', connection: 'ehr', ...fields });
const named = {
  path: '/people/{{ event.payload.name }}?q={{ event.payload.name }}',
  body: { n: '{{ event.payload.name }}' },
};

it('calls below the base URL under one key for all attempts, and keeps what any answer says', async () => {
  const credentials = { header: { name: 'X-Key', value: MARKER } };
  const { id: organizationId, receiver, start, reaches } = await connectedTenant(app, () => ({ credentials }));
  const body = '{"id":12345678901234567890,"a\\u0000":"b\\u0000\\ud800","n":1.5,"s":"12345678901234567890"}';
  receiver.respond = () =>
    receiver.requests.length === 1 ? 503 : { status: 201, headers: { 'content-type': 'application/fhir+json' }, body };
  const id = await start([call(named)], { name: '../a?b#c é' });
  await receiver.take(1);
  await app.advance('1s');

  const cleaned = { id: '12345678901234567890', 'a\uFFFD': 'b\uFFFD\uFFFD', n: 1.5, s: '12345678901234567890' };
  expect((await reaches(id, 'COMPLETED')).output).toEqual({ status: 201, body: cleaned });
  const encoded = '..%2Fa%3Fb%23c%20%C3%A9';
  const [first, second] = receiver.requests;
  expect(first).toMatchObject({
    method: 'POST',
    path: `/api/people/${encoded}?q=${encoded}`,
    headers: { 'x-key': MARKER },
  });
  expect(first!.json).toEqual({ n: '../a?b#c é' });
  expect(first!.headers['idempotency-key']).toHaveLength(36);
  expect(second).toEqual(first);
  expect(JSON.stringify([await rowsOf(app, organizationId), app.logs])).not.toContain(MARKER);

  const deep = '['.repeat(50) + ']'.repeat(50);
  receiver.respond = () => ({ headers: { 'content-type': 'application/json' }, body: deep });
  expect((await reaches(await start([call()]), 'COMPLETED')).output).toEqual({ status: 200, body: deep });
});

it('waits as long as Retry-After asks', async () => {
  const { id: organizationId, receiver, start, reaches } = await connectedTenant(app);
  receiver.respond = () => ({ status: 429, headers: { 'retry-after': '600' } });
  await reaches(await start([call()]), 'RETRY_PENDING');
  const query = 'SELECT wake_at FROM caregate.executions WHERE organization_id = $1';
  const [row] = await app.database.sql(query, [organizationId]);
  expect(new Date(row!.wake_at).getTime() - app.clock.now().getTime()).toBeGreaterThan(500_000);
});

it('fails for good, and says why, where another attempt cannot help', async () => {
  const { receiver, start, reaches } = await connectedTenant(app);
  receiver.respond = () => 404;
  const cases: [object, object, string, string][] = [
    [named, { name: '..' }, 'invalid_input', 'segment . or ..'],
    [named, {}, 'invalid_input', 'needs event.payload.name'],
    [
      { body: '{{ event.payload.note }}' },
      { note: MARKER },
      'field_not_disclosable',
      'event.payload.note may not leave by http',
    ],
    [{ connection: 'other' }, {}, 'unknown_connection', '"other"'],
    [{ path: '/missing' }, {}, 'http_404', '404'],
  ];
  for (const [fields, payload, code, words] of cases) {
    const { error, steps } = await reaches(await start([call(fields)], payload), 'FAILED');
    expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
    expect(steps.nodes).toHaveLength(1);
  }
  expect(receiver.requests).toMatchObject([{ method: 'GET', path: '/api/missing' }]);
});

it('sends protected data only with consent, and then with the notice, all under the recorded hash', async () => {
  const credentials = { basic: { username: 'u', password: 'p:é' } };
  const { admin, receiver, start, reaches, consentToPart2 } = await connectedTenant(app, () => ({ credentials }));
  const run = () => start([call(named)], { name: 'n' }, 'PART2');
  expect((await reaches(await run(), 'FAILED')).error).toMatchObject({ code: 'disclosure_blocked' });
  expect(receiver.requests).toEqual([]);

  const consent = await consentToPart2('Visits\r\n— all');
  await reaches(await run(), 'COMPLETED');
  const { headers } = receiver.requests[0]!;
  expect(headers.authorization).toBe(`Basic ${Buffer.from('u:p:é').toString('base64')}`);
  expect(headers['caregate-notice']).toContain('42 CFR part 2');
  expect(JSON.parse(headers['caregate-consents']!)).toMatchObject([{ id: consent.id, information: 'Visits\r\n— all' }]);
  const lines = ['caregate-notice', 'caregate-consents'].map((name) => `${name}: ${headers[name]}`);
  const text = ['POST /people/n?q=n', ...lines, '', '{"n":"n"}'].join('\n');
  expect((await admin.disclosures()).nodes).toMatchObject([
    { outcome: 'ALLOWED', route: 'HTTP', fields: ['n'], payloadHash: createHash('sha256').update(text).digest('hex') },
    { outcome: 'BLOCKED' },
  ]);
});

it('keeps an OAuth token until it expires, and renews it once on a 401', async () => {
  const { receiver, start, reaches } = await connectedTenant(app, (url) => ({
    credentials: { oauth2: { tokenUrl: `${url}/token`, clientId: 'a b', clientSecret: 's', scope: 'read' } },
  }));
  let [issued, oldestValid] = [0, 1];
  receiver.respond = ({ path, headers }) => {
    if (path === '/token') return { body: { access_token: String(++issued), expires_in: 600 } };
    return Number(headers.authorization!.slice('Bearer '.length)) >= oldestValid ? 204 : 401;
  };
  async function traffic(status: string, calls = 1) {
    const ended = await reaches(
      await start([{ type: 'forEach', items: Array(calls).fill(0), steps: [call()] }]),
      status,
    );
    const seen = receiver.requests
      .splice(0)
      .map(({ path, headers }) => (path === '/token' ? path : headers.authorization));
    return [...seen, ...(ended.error ? [ended.error.code] : [])];
  }
  expect(await traffic('COMPLETED', 3)).toEqual(['/token', 'Bearer 1', 'Bearer 1', 'Bearer 1']);
  await app.advance('10m');
  expect(await traffic('COMPLETED')).toEqual(['/token', 'Bearer 2']);
  oldestValid = 3;
  expect(await traffic('COMPLETED')).toEqual(['Bearer 2', '/token', 'Bearer 3']);
  oldestValid = Infinity;
  expect(await traffic('FAILED')).toEqual(['Bearer 3', '/token', 'Bearer 4', 'http_401']);

  receiver.respond = () => 400;
  expect((await reaches(await start([call()]), 'FAILED')).error).toMatchObject({ code: 'token_unavailable' });
  expect(receiver.requests.at(-1)).toMatchObject({
    headers: { authorization: `Basic ${btoa('a%20b:s')}` },
    body: 'grant_type=client_credentials&scope=read',
  });
});

it('cancels the delivery of a step that is cut short', async () => {
  const { admin, receiver, start, reaches, outcomes } = await connectedTenant(app);
  const release = receiver.hold();
  const id = await start([call()]);
  await receiver.take(1);
  await admin.cancelExecution({ id });
  await reaches(id, 'CANCELLED');
  expect(await outcomes()).toEqual(['HTTP CANCELLED']);
  release();
});

it('refuses bad connections, and will not take credentials to another host', async () => {
  const basic = { username: 'u', password: 'p' };
  const { admin, receiver, recipientId } = await connectedTenant(app, () => ({ credentials: { basic } }));
  const good = { key: 'new', baseUrl: receiver.url, recipientId, purpose: 'treatment' };
  for (const [bad, field] of [
    [{ baseUrl: `${receiver.url}?a=b` }, 'baseUrl'],
    [{ purpose: 'treatmnt' }, 'purpose'],
    [{ credentials: {} }, 'credentials'],
    [{ credentials: { header: { name: 'Host', value: 'x' } } }, 'credentials.header.name'],
    [{ credentials: { header: { name: 'a', value: 'x\r\nb: c' } } }, 'credentials.header.value'],
    [
      { credentials: { oauth2: { tokenUrl: 'nowhere', clientId: 'a', clientSecret: 'b' } } },
      'credentials.oauth2.tokenUrl',
    ],
  ] as const) {
    await expect(admin.createConnection({ ...good, ...bad })).rejects.toMatchObject({
      fields: { [field]: expect.any(String) },
    });
  }
  await expect(admin.createConnection({ ...good, key: 'ehr' })).rejects.toMatchObject({ code: 'conflict' });
  const moved = { key: 'ehr', baseUrl: app.url };
  await expect(admin.updateConnection(moved)).rejects.toThrow('credentials: must be given again');
  expect((await admin.updateConnection({ ...moved, credentials: null })).connection.credentialKind).toBe('NONE');
});

it('warns at publishing of what would fail', async () => {
  const { admin } = await connectedTenant(app);
  await admin.registerEventType({ name: 'seen', schema: { properties: { name: { 'x-disclose': ['http'] } } } });
  const steps = [
    call({ connection: 'ehrr', path: '/{{ event.payload.name }}', body: '{{ event.payload.note }}' }),
    { type: 'notify', role: 'admin', title: '{{ event.payload.name }}', channels: ['sms'] },
  ];
  const { warnings } = await admin.checkWorkflow({
    source: JSON.stringify({ key: 'k', trigger: { event: 'seen' }, steps }),
  });
  expect(warnings.map(({ path, message }) => `${path}: ${message}`)).toEqual([
    'steps[0].connection: There is no connection "ehrr".',
    'steps[1].channels: There is no notification channel "SMS".',
    'steps[0].body: event.payload.note may not leave by http.',
    'steps[1].title: event.payload.name may not leave by sms.',
  ]);
});
