import { expect, it, vi } from 'vitest';

import { broadcastRelay, followBroadcasts } from '../../src/core/channels/broadcasts.js';
import { presenceRelay } from '../../src/core/channels/room.js';
import type { Services } from '../../src/core/services.js';
import { useApp } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';
import { type Client, connect } from '../support/client.js';
import { connectPartner } from '../support/partners.js';
import { openSocket } from '../support/wire.js';

const SEND = 'mutation ($input: SendBroadcastInput!) { sendBroadcast(input: $input) { id } }';
const LISTEN = `subscription ($channel: String!, $event: String) {
  broadcastReceived(channel: $channel, event: $event) { id event payload senderId dropped }
}`;
const PRESENCE = `subscription ($channel: String!, $join: Boolean, $state: JSON) {
  presenceUpdated(channel: $channel, join: $join, state: $state) { selfId members { id principalId state } }
}`;

/** As long as a name may be, so that every message here is as large as its content lets it be. */
const channel = 'chart:jane-doe'.padEnd(100, '-');

const send = async (client: Client, more: object) =>
  (await client.query(SEND, { input: { channel, event: 'typing', ...more } })).sendBroadcast;
const listeners = (services: Services) => expect.poll(() => broadcastRelay(services).listenerCount());

function attend(client: Client, variables: object) {
  const stream = client.subscribe(PRESENCE, { channel, ...variables });
  const states = () => stream.error ?? stream.updates.at(-1)?.members.map(({ state }: { state: unknown }) => state);
  return { stream, sees: (...expected: unknown[]) => expect.poll(states).toEqual(expected) };
}

describeEachBackend('channels', (backend) => {
  const app = useApp({ backend, workers: false });

  async function twoNodes() {
    const tenant = await app.createTenant();
    const node = await app.addNode({ workers: false });
    const staff = await tenant.personWith('staff');
    return { ...tenant, node, staff, far: connect(node.url, staff.secret) };
  }

  it("carry broadcasts to the organization's listeners on every node, in order, sealed and unrecorded", async () => {
    const { id, admin, staff, node, far } = await twoNodes();
    const stranger = connect(node.url, (await app.createTenant()).admin.secret);
    const [near, remote] = [admin.subscribe(LISTEN, { channel }), far.subscribe(LISTEN, { channel })];
    const narrow = far.subscribe(LISTEN, { channel, event: 'saved' });
    const [foreign, aside] = [stranger.subscribe(LISTEN, { channel }), far.subscribe(LISTEN, { channel: 'other' })];
    await listeners(app.services).toBe(1);
    await listeners(node.services).toBe(4);
    const carried: unknown[] = [];
    node.services.bus.subscribe('broadcast', (...message) => carried.push(message));

    const payloads = ['jane-doe', 'jane-doe', 'é'.repeat(2047), null];
    const expected = [];
    for (const [index, payload] of payloads.entries()) {
      const event = index === 3 ? 'saved' : 'e'.repeat(100);
      expected.push({
        ...(await send(staff, { event, payload })),
        event,
        payload,
        senderId: staff.principalId,
        dropped: 0,
      });
    }
    expect([await near.take(4), await remote.take(4)]).toEqual([expected, expected]);
    expect(await narrow.take(1)).toEqual([expected[3]]);
    await send(stranger, { payload: 'theirs' });
    await send(far, { channel: 'other', payload: 'aside' });
    expect([await foreign.take(1), await aside.take(1)]).toMatchObject([
      [{ payload: 'theirs' }],
      [{ payload: 'aside' }],
    ]);

    const audit = await app.database.sql(
      `SELECT * FROM caregate.audit_entries WHERE organization_id = $1 AND action = 'sendBroadcast' ORDER BY id`,
      [id],
    );
    expect(audit.slice(0, 4).map(({ diff }) => diff.broadcastId.to)).toEqual(expected.map(({ id }) => id));
    expect(carried).toHaveLength(6);
    const decoded = carried.flat().map((part) => Buffer.from(String(part).slice(3), 'base64url').toString());
    expect(JSON.stringify([audit, carried, decoded, app.logs])).not.toContain('jane-doe');

    for (const stream of [near, remote, narrow, foreign, aside]) await stream.close();
    for (const { services } of [app, node]) await listeners(services).toBe(0);
  });

  it('show who is present on any node, until they leave or their node stops', async () => {
    const { admin, staff, node, far } = await twoNodes();
    const first = attend(staff, { state: 'first' });
    await first.sees('first');
    const state = 'x'.repeat(1022);
    const second = attend(far, { state });
    const watcher = attend(admin, { join: false });
    const foreign = attend(connect(node.url, (await app.createTenant()).admin.secret), { state: 'foreign' });
    for (const { sees } of [first, second, watcher]) await sees('first', state);
    const { selfId, members } = second.stream.updates.at(-1);
    expect(members[1]).toEqual({ id: selfId, principalId: staff.principalId, state });
    await foreign.sees('foreign');
    expect(foreign.stream.updates).toHaveLength(1);

    await first.stream.close();
    for (const { sees } of [second, watcher]) await sees(state);
    await node.close();
    await watcher.sees();
    await watcher.stream.close();
    await expect.poll(() => presenceRelay(app.services).listenerCount()).toBe(0);
  });

  // What follows does not depend on how messages travel.
  if (backend === 'redis') return;

  it('drop the members of a node that falls silent, and take them back when it is heard again', async () => {
    const { admin, node, far } = await twoNodes();
    attend(far, { state: 'far' });
    const { sees } = attend(admin, { join: false });
    await sees('far');
    const silence = vi.spyOn(node.services.bus, 'send').mockImplementation(() => {});
    // Again and again, as a heartbeat may still be on its way.
    const aging = setInterval(() => void app.advance('1m'), 500);
    await sees().finally(() => clearInterval(aging));
    silence.mockRestore();
    await sees('far');
  });

  it('turn away members past the limit, even on a node that did not know that the channel was full', async () => {
    const { admin, staff, far } = await twoNodes();
    const sockets = [await openSocket(admin), await openSocket(staff)];
    for (let count = 0; count < 100; count++)
      sockets[count % 2]!.start(`subscription { presenceUpdated(channel: "${channel}") { selfId } }`);
    const watcher = attend(admin, { join: false });
    await watcher.sees(...Array(100).fill(null));
    for (const client of [admin, far]) {
      const { stream } = attend(client, { state: 'late' });
      await expect.poll(() => stream.error).toMatchObject({ code: 'limit_exceeded' });
    }
    // This needs the longest roster that there can be to cross to the other node.
    const remote = attend(far, { join: false });
    await remote.sees(...Array(100).fill(null));
    sockets[0]!.send({ id: '1', type: 'complete' });
    for (const { sees } of [watcher, remote]) await sees(...Array(99).fill(null));
  });

  it('keep the newest broadcasts for a slow subscriber, and say how many it lost', async () => {
    const { id, admin } = await app.createTenant();
    const permissions = new Set(['channels.listen'] as const);
    const actor = { organizationId: id, principalId: id, kind: 'SERVICE', role: null, permissions } as const;
    const stream = new AbortController();
    const pages = followBroadcasts(app.services, actor, { channel }, stream.signal);
    const fields = Array.from(
      { length: 103 },
      (_, n) => `m${n}: sendBroadcast(input: { channel: $channel, event: "e", payload: ${n} }) { id }`,
    );
    for (let n = 0; n < 103; n += 10)
      await admin.query(`mutation ($channel: String!) { ${fields.slice(n, n + 10).join(' ')} }`, { channel });
    const { value: page } = await pages.next();
    expect(page).toHaveLength(100);
    expect(page.slice(0, 2)).toMatchObject([
      { payload: 3, dropped: 3 },
      { payload: 4, dropped: 0 },
    ]);
    const waiting = pages.next();
    stream.abort();
    expect(await waiting).toMatchObject({ done: true });
  });

  it('refuse bad input and missing permissions', async () => {
    const { admin, keyWith } = await app.createTenant();
    await expect(send(admin, { payload: 'é'.repeat(2048) })).rejects.toMatchObject({
      code: 'limit_exceeded',
      fields: { payload: 'must be at most 4 KiB as JSON' },
    });
    for (const bad of ['', 'two words', `${channel}-`])
      await expect(send(admin, { channel: bad })).rejects.toMatchObject({ fields: { channel: expect.any(String) } });

    await admin.createRole({ key: 'listener', name: 'Listener', permissions: ['channels.listen'] });
    const listener = await keyWith('listener');
    await expect(send(listener, {})).rejects.toMatchObject({ code: 'forbidden' });
    await attend(listener, { join: false }).sees();
    for (const [client, text, variables, code] of [
      [admin, PRESENCE, { state: 'x'.repeat(1023) }, 'limit_exceeded'],
      [admin, PRESENCE, { state: 1, join: false }, 'invalid_input'],
      [admin, LISTEN, { channel: 'two words' }, 'invalid_input'],
      [listener, PRESENCE, {}, 'forbidden'],
    ] as const) {
      const stream = client.subscribe(text, { channel, ...variables });
      await expect.poll(() => stream.error).toMatchObject({ code });
    }
  });

  it('are closed to a partner, whatever its role and its manifest', async () => {
    const { admin } = await app.createTenant();
    const { recipient } = await admin.createRecipient({ name: 'A payer' });
    const key = await admin.createApiKey({ name: 'P', role: 'admin', recipientId: recipient.id, purpose: 'payment' });
    const partner = connectPartner(admin, recipient.id, key.secret);
    async function expectRefusals(code: string) {
      const closed = (field: string) => ({ code, message: expect.stringContaining(`key cannot use ${field}.`) });
      await expect(send(partner, {})).rejects.toMatchObject(closed('Mutation.sendBroadcast'));
      for (const [text, field] of [
        [PRESENCE, 'Subscription.presenceUpdated'],
        [LISTEN, 'Subscription.broadcastReceived'],
      ] as const) {
        const stream = partner.subscribe(text, { channel });
        await expect.poll(() => stream.error).toMatchObject(closed(field));
      }
    }
    await expectRefusals('invalid_input');
    // As if they had been registered under a release in which these fields were open.
    const inspect = vi.spyOn(app.services, 'inspectDocument');
    inspect.mockReturnValue({ name: null, kind: 'QUERY', closedToPartners: undefined });
    await expectRefusals('forbidden');
    inspect.mockRestore();
  });
});
