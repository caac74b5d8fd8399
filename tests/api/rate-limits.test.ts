import { randomUUID } from 'node:crypto';
import { once } from 'node:events';

import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';

import { maintain } from '../../src/jobs/maintenance.js';
import { parseAllowedHosts } from '../../src/lib/outbound/addresses.js';
import { useApp } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';
import { outcomeOf, race, times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';
import { guardedNode, knock, refusal } from '../support/guards.js';
import { openEventStream, openSocket } from '../support/wire.js';

/** A clock that stands 20 seconds before the end of a minute, until it is moved. */
function stoppedClock() {
  let time = Math.floor(Date.now() / 60_000) * 60_000 + 40_000;
  return { now: () => new Date(time), move: (ms: number) => void (time += ms) };
}

const PING = '{ __typename }';
const ping = (client: Client) => outcomeOf(client.query(PING));
const burst = (client: Client, count: number) => race(times(count, () => client.query(PING)));

describeEachBackend('rate limits', (backend) => {
  const app = useApp({ backend, workers: false });

  it('are shared by the nodes, and start afresh each minute', async () => {
    const clock = stoppedClock();
    const { admin } = await app.createTenant();
    const at = async () => connect((await guardedNode(app, { ratePerKey: 40 }, { clock })).url, admin.secret);
    const [here, there] = [await at(), await at()];
    expect(await burst(here, 41)).toEqual([...times(40, () => 'ok'), 'rate_limited']);
    // The other node learns the total with the answer to a report of its own, long before it has counted 40 itself.
    let admitted = 0;
    await expect.poll(async () => (await ping(there)) === 'ok' && ++admitted > 0, { interval: 200 }).toBe(false);
    expect(admitted).toBeLessThan(40);
    clock.move(20_000);
    expect([await ping(here), await ping(there)]).toEqual(['ok', 'ok']);
  });

  if (backend === 'redis') {
    it('hold on each node alone while Redis is down', async () => {
      const { admin } = await app.createTenant();
      const { url } = await guardedNode(app, { ratePerKey: 5 }, { clock: stoppedClock() });
      await app.redis!.stop();
      expect(await burst(connect(url, admin.secret), 6)).toEqual([...times(5, () => 'ok'), 'rate_limited']);
      await expect.poll(() => app.logs.join()).toContain('each node applies the rate limits alone');
      await app.redis!.start();
    });
    return;
  }

  it("count every transport against the key and its organization, and never another's", async () => {
    const { url } = await guardedNode(app, { ratePerKey: 3, ratePerOrganization: 5 }, { clock: stoppedClock() });
    const tenant = await app.createTenant();
    const admin = connect(url, tenant.admin.secret);
    const wire = await openSocket(admin);
    expect(await wire.run(PING)).toHaveProperty('data');
    expect(await ping(admin)).toBe('ok');

    const limited = refusal('rate_limited', { retryAfter: 20 });
    for (const { status, headers, body } of [
      await admin.post('/graphql', { query: PING }),
      await admin.post('/events', { event: 'e' }),
    ]) {
      expect([status, headers.get('retry-after'), body]).toMatchObject([429, '20', limited]);
    }
    const got = await fetch(`${url}/graphql?query=${PING}`, { headers: { authorization: `Bearer ${admin.secret}` } });
    expect([got.status, await got.json()]).toMatchObject([429, limited]);
    expect(await (await openEventStream(admin, 'subscription { taskUpdated { cursor } }')).read()).toMatchObject([
      limited,
    ]);
    expect(await wire.run(PING)).toMatchObject(limited);
    expect(await knock(admin)).toMatch(/^1013 rate_limited: .* Try again in 20 s\.$/);

    const colleague = connect(url, (await tenant.keyWith('staff')).secret);
    expect(await burst(colleague, 3)).toEqual(['ok', 'ok', 'rate_limited']);
    expect(await ping(connect(url, (await app.createTenant()).admin.secret))).toBe('ok');
  });

  it("hold strangers to a rate for their address, which bounds their audit rows and spares a hook's own", async () => {
    const limits = { ratePerAddress: 3, ratePerKey: 1, proxies: parseAllowedHosts('127.0.0.1') };
    const clock = stoppedClock();
    const { url } = await guardedNode(app, limits, { clock });
    const { admin } = await app.createTenant();
    await admin.registerEventType({ name: 'e' });
    const { secret, inboundWebhook } = await admin.createInboundWebhook({ name: 'Lab', eventType: 'e' });
    const from = (address: string, key?: string) => connect(url, key, { 'x-forwarded-for': address });
    const stranger = from('203.0.113.1', 'cgk_unknown');
    const statuses = [];
    for (const path of ['/graphql', '/events', inboundWebhook.path, '/graphql', '/events', inboundWebhook.path])
      statuses.push((await stranger.post(path, { query: '{ tasks { nodes { id } } }' })).status);
    expect(statuses).toEqual([401, 401, 401, 429, 429, 429]);
    expect(await knock(stranger, { 'x-forwarded-for': '203.0.113.1' })).toMatch(/^1013 rate_limited/);
    expect(await app.database.sql(`SELECT FROM caregate.audit_entries WHERE ip_address = '203.0.113.1'`)).toHaveLength(
      3,
    );
    expect([await ping(from('203.0.113.2')), await ping(from('203.0.113.1', admin.secret))]).toEqual(['ok', 'ok']);

    const signed = {
      'webhook-id': 'm1',
      'webhook-timestamp': String(clock.now().getTime() / 1000),
      'webhook-signature': new Webhook(secret).sign('m1', clock.now(), '{}'),
    };
    const deliver = async () => (await from('203.0.113.1').post(inboundWebhook.path, '{}', signed)).status;
    expect([await deliver(), await deliver()]).toEqual([202, 429]);
  });

  it('look up few new keys and hooks for an address that is past its rate, and still serve known ones', async () => {
    const clock = stoppedClock();
    let statements = 0;
    const onStatement = ({ text }: { text: string }) =>
      void (statements += Number(/api_key|inbound_webhooks/.test(text)));
    const { url } = await guardedNode(app, { ratePerAddress: 1 }, { clock, onStatement });
    const [known, newcomer] = [await app.createTenant(), await app.createTenant()];
    expect([await ping(connect(url, known.admin.secret)), await ping(connect(url))]).toEqual(['ok', 'ok']);
    statements = 0;
    for (let round = 0; round < 15; round++) {
      expect(await ping(connect(url, `cgk_${round}`))).toBe('rate_limited');
      expect(await connect(url).post(`/hooks/${known.id}/${randomUUID()}`, '{}')).toMatchObject({ status: 429 });
    }
    expect(statements).toBe(10);
    expect(await ping(connect(url, known.admin.secret))).toBe('ok');
    clock.move(1000);
    expect(await ping(connect(url, newcomer.admin.secret))).toBe('ok');
  });

  it('count malformed requests, and sockets that never say whose they are', async () => {
    const guards = { ratePerAddress: 2, ratePerKey: 2, proxies: parseAllowedHosts('127.0.0.1') };
    const { url } = await guardedNode(app, guards, { clock: stoppedClock() });
    const { admin } = await app.createTenant();
    for (const client of [connect(url, admin.secret), connect(url, undefined, { 'x-forwarded-for': '203.0.113.7' })]) {
      const statuses = [];
      for (const body of [{ query: 1 }, '{', '{', { query: PING }])
        statuses.push((await client.post('/graphql', body)).status);
      expect(statuses).toEqual([400, 400, 429, 429]);
    }

    const headers = { 'x-forwarded-for': '203.0.113.8' };
    async function openMute() {
      const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', { headers });
      onTestFinished(() => socket.terminate());
      await once(socket, 'open');
      return socket;
    }
    for (const socket of await Promise.all(times(2, openMute))) socket.close();
    await expect
      .poll(() => app.database.sql(`SELECT count FROM caregate.request_counts WHERE subject = '203.0.113.8'`))
      .toEqual([{ count: 2 }]);
    // The server would otherwise close each of these after three seconds.
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const opened = await Promise.allSettled(times(101, openMute)).finally(() => vi.useRealTimers());
    expect(opened.flatMap((each) => (each.status === 'rejected' ? String(each.reason) : []))).toEqual([
      expect.stringContaining('429'),
    ]);
  });

  it('cost a request no statement at the default rates, and leave no old counts behind', async () => {
    const { admin } = await app.createTenant();
    const counts = () => app.database.sql('SELECT FROM caregate.request_counts');
    expect(await counts()).not.toEqual([]);
    await app.advance('10m');
    await maintain(app.services);
    expect(await burst(admin, 256)).toEqual(times(256, () => 'ok'));
    expect(await counts()).toEqual([]);
  });
});
