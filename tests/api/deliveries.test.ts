import { describe, expect, it, onTestFinished, vi } from 'vitest';

import { attemptDelivery } from '../../src/core/deliveries/attempt.js';
import { AT_ONCE } from '../../src/core/deliveries/leases.js';
import { takeTurn } from '../../src/core/executions/turn.js';
import { useApp } from '../support/app.js';
import { outcomeOf, times } from '../support/calls.js';
import { webhookTenant } from '../support/webhooks.js';

describe('with workers', () => {
  const app = useApp();

  it('retries on the default schedule under one ID, then files a dead letter that a replay closes', async () => {
    const { admin, hook, publish } = await webhookTenant(app);
    const { id: webhookId, receiver, shows } = await hook();
    receiver.respond = () => 503;
    await publish();
    for (const [index, minutes] of [1, 5, 30, 60, 360, 1440].entries()) {
      const { id, nextAttemptAt } = (await shows(`PENDING ${index + 1}`))[0]!;
      const { createdAt } = (await admin.delivery({ id })).attempts.nodes[index]!;
      expect(Date.parse(nextAttemptAt!) - Date.parse(createdAt)).toBe(minutes * 60_000);
      expect(await outcomeOf(admin.replayDelivery({ id }))).toBe('conflict');
      await app.advance(`${minutes}m`);
    }
    const { id, deadLetter } = (await shows('FAILED 7'))[0]!;
    const source = `webhook:${webhookId}`;
    expect(deadLetter).toMatchObject({ kind: 'DELIVERY', source, failureCount: 7, delivery: { id } });

    await admin.replayDelivery({ id });
    expect(await shows('PENDING 8')).toMatchObject([{ deadLetter: { status: 'RETRIED', nextRedriveAt: null } }]);
    receiver.respond = () => 204;
    await app.advance('1m');
    expect(await shows('DELIVERED 9')).toMatchObject([{ errorCode: null }]);
    expect(receiver.requests.map(({ headers }) => headers['webhook-id'])).toEqual(times(9, () => id));
  });

  it('heeds Retry-After, retries a 4xx, takes 410 as final, and redrives only what may pass', async () => {
    const { hook, publish } = await webhookTenant(app);
    const [busy, strict, gone] = [await hook({ retryDelays: ['1ms', '1ms'] }), await hook(), await hook()];
    busy.receiver.respond = () => ({ status: 429, headers: { 'retry-after': '600' } });
    strict.receiver.respond = () => 422;
    gone.receiver.respond = () => 410;
    await publish();
    await strict.shows('PENDING 1');
    await gone.shows('FAILED 1');
    strict.receiver.respond = () => 200;
    const [waiting] = await busy.shows('PENDING 1');
    expect(Date.parse(waiting!.nextAttemptAt!) - app.clock.now().getTime()).toBeGreaterThan(500_000);
    busy.receiver.respond = () => 500;
    await app.advance('10m');
    await busy.shows('FAILED 3');
    busy.receiver.respond = () => 200;
    await app.advance('15m');
    await busy.shows('DELIVERED 4');
    await strict.shows('DELIVERED 2');
    await gone.shows('FAILED 1');
  });

  it('lets endpoints that hang, with backlogs, fill the tenant and still delay no other', async () => {
    const { id, admin, hook } = await webhookTenant(app);
    const count = AT_ONCE.target + 4;
    const burst = (type: string) => admin.publishEvents({ events: times(count, () => ({ type })) });
    for (const name of ['first', 'later']) await admin.registerEventType({ name });
    const slow = await Promise.all(times(5, (index) => hook({ events: [index === 0 ? 'first' : 'later'] })));
    const releases = slow.map(({ receiver }) => receiver.hold());
    const held = () => slow.map(({ receiver }) => receiver.requests.length);
    const shares = [AT_ONCE.target, ...times(4, () => (AT_ONCE.tenant - AT_ONCE.target) / 4)];
    await burst('first');
    await slow[0]!.receiver.take(AT_ONCE.target);
    await burst('later');
    await expect.poll(held).toEqual(shares);

    const quick = await hook();
    await admin.publishEvents({ events: times(3, () => ({ type: 'visit.ended' })) });
    await quick.shows(...times(3, () => 'DELIVERED 1'));
    expect(held()).toEqual(shares);
    // What waits for room must not keep a worker spinning.
    expect(Number(await takeTurn(app.services, id))).toBeGreaterThan(app.clock.now().getTime());

    for (const release of releases) release();
    await expect.poll(held).toEqual(times(5, () => count));
    for (const { shows } of slow) await shows(...times(count, () => 'DELIVERED 1'));
  });
});

describe('with jobs run by hand', () => {
  const app = useApp({ workers: false });

  async function leased() {
    const tenant = await webhookTenant(app);
    const webhook = await tenant.hook();
    await tenant.publish();
    const { id } = (await webhook.all())[0]!;
    const job = () => attemptDelivery(app.services, tenant.id, id);
    const turn = () => takeTurn(app.services, tenant.id);
    await job();
    await webhook.shows('PENDING 0');
    await turn();
    return { ...webhook, tenant, deliveryId: id, job, turn };
  }

  it('adds a lost job again when its lease ends, and doubled or stale jobs send nothing', async () => {
    const added = vi.spyOn(app.services, 'startDeliveries');
    onTestFinished(() => added.mockRestore());
    const { tenant, deliveryId, receiver, job, turn, shows } = await leased();
    await turn();
    expect(added.mock.calls).toEqual([[tenant.id, [deliveryId]]]);
    await app.advance('10s');
    await turn();
    expect(added).toHaveBeenCalledTimes(2);

    const release = receiver.hold();
    const twins = Promise.all([job(), job()]);
    await receiver.take(1);
    await job();
    release();
    await twins;
    await job();
    await shows('DELIVERED 1');
    expect(receiver.requests).toHaveLength(1);
  });

  it('tries again when a worker goes silent, and logs its late outcome without heeding it', async () => {
    const { receiver, job, turn, shows } = await leased();
    const release = receiver.hold();
    const silent = job();
    await receiver.take(1);
    await app.advance('30s');
    await turn();
    await turn();
    const releaseNext = receiver.hold();
    const next = job();
    await receiver.take(2);
    release(400);
    await silent;
    await shows('SENDING 2');
    releaseNext();
    await next;
    const { attempts } = (await shows('DELIVERED 2'))[0]!;
    const log = attempts.nodes.map(({ number, errorCode }) => `${number} ${errorCode}`);
    expect(log).toEqual(['1 attempt_lost', '1 http_400', '2 null']);
  });

  it('stays cancelled when an attempt that was under way ends', async () => {
    const { id, tenant, receiver, job, shows } = await leased();
    const release = receiver.hold();
    const underWay = job();
    await receiver.take(1);
    await tenant.admin.deleteWebhook({ id });
    release(500);
    await underWay;
    expect(await shows('CANCELLED 1')).toMatchObject([{ attempts: { nodes: [{ statusCode: 500 }] } }]);
  });

  it('fails alone if it cannot be packed', async () => {
    const { id, tenant, job, turn, shows } = await leased();
    const sound = await tenant.hook();
    const { delivery } = await tenant.admin.pingWebhook({ id: sound.id });
    await turn();
    await app.database.sql(`UPDATE caregate.webhooks SET sealed_secret = 'v9.x' WHERE id = $1`, [id]);
    await Promise.all([job(), attemptDelivery(app.services, tenant.id, delivery.id)]);
    expect(await shows('FAILED 1')).toMatchObject([{ deadLetter: { errorCode: 'internal_error' } }]);
    await sound.shows('DELIVERED 1');
  });

  it('sends nothing if the decision cannot be recorded', async () => {
    const { id, admin, hook, publish, recipient } = await webhookTenant(app);
    const { receiver, all, shows } = await hook({ purpose: 'research' });
    await admin.grantConsent({ patient: 'p-1', purpose: 'research', recipientIds: [recipient.id] });
    await publish({}, { patient: 'p-1' });
    await takeTurn(app.services, id);
    const job = async () => attemptDelivery(app.services, id, (await all())[0]!.id);
    await app.database.sql('REVOKE INSERT ON caregate.disclosures FROM caregate_app');
    await expect(job()).rejects.toThrow(/permission denied/);
    expect(receiver.requests).toEqual([]);
    await app.database.sql('GRANT INSERT ON caregate.disclosures TO caregate_app');
    await job();
    await shows('DELIVERED 1');
  });
});
