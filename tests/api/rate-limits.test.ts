import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';

import { maintain } from '../../src/jobs/maintenance.js';
import { parseAllowedHosts } from '../../src/lib/outbound/addresses.js';
import { useApp } from '../support/app.js';
import { outcomeOf, race, times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';
import { guardedNode, knock, refusal } from '../support/guards.js';
import { describeEachBackend } from '../support/redis.js';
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
