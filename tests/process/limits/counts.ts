import { expect } from 'vitest';

import { limits } from '../../../src/lib/limits.js';
import { race, times } from '../../support/calls.js';
import type { Client } from '../../support/client.js';
import { openSocket } from '../../support/wire.js';
import { type Bench, bounded, copyRow, inGroups, objectOf, type Trial, type Trials } from './trials.js';

type Make = (name: string, admin: Client, recipientId: string) => Promise<unknown>;

const recipientOf = async (admin: Client) => (await admin.createRecipient({ name: 'A vendor' })).recipient.id;

/** With room for one more, a crowd asks at once. `fill` stands in for making the others one by one. */
function atMost(most: number, make: Make, fill?: (bench: Bench, count: number) => Promise<unknown>): Trial {
  return async (bench) => {
    const recipientId = await recipientOf(bench.admin);
    const add = (name: string) => make(name, bench.admin, recipientId);
    await add('first');
    await (fill ? fill(bench, most - 2) : inGroups(most - 2, (n) => add(`k${n}`)));
    expect(await race(times(10, (n) => add(`late${n}`)))).toEqual([...times(9, () => 'limit_exceeded'), 'ok']);
    await expect(add('last')).rejects.toThrow(`at most ${most} `);
  };
}

const copies = (table: string, uniqueColumn: string) => async (bench: Bench, count: number) => {
  await copyRow(bench, table, count, uniqueColumn);
  await bench.sql('UPDATE caregate.organizations SET catalog_version = catalog_version + 1 WHERE id = $1', [bench.id]);
};

const publish = (admin: Client, kind: string, definition: object) =>
  admin.query(`mutation ($source: String!) { publish${kind}(input: { source: $source }) { change } }`, {
    source: JSON.stringify(definition),
  });

const outbound = { url: 'http://127.0.0.1/unused', purpose: 'treatment', events: ['never'] };

async function publishFor(patient: string, admin: Client, count: number, payload = {}) {
  await admin.publishEvents({ events: times(count, () => ({ type: 'e', patient, payload })) });
}

const hasMore = { nextCursor: expect.any(String) };

export const counts: Trials = {
  eventConsumers: atMost(limits.eventConsumers, (name, admin) => admin.createEventConsumer({ name })),
  webhooks: atMost(limits.webhooks, (_, admin, recipientId) => admin.createWebhook({ ...outbound, recipientId })),
  'webhooks, inbound': atMost(limits.webhooks, (name, admin) => admin.createInboundWebhook({ name, eventType: 'e' })),
  connections: atMost(limits.connections, (key, admin, recipientId) =>
    admin.createConnection({ key, baseUrl: outbound.url, purpose: outbound.purpose, recipientId }),
  ),
  referenceKinds: atMost(limits.referenceKinds, (key, admin) => publish(admin, 'ReferenceKind', { key })),
  calendars: atMost(limits.calendars, (key, admin) => publish(admin, 'Calendar', { key }), copies('calendars', 'key')),
  slas: atMost(
    limits.slas,
    (key, admin) => publish(admin, 'Sla', { key, target: '1h', start: 'e', stop: 'f' }),
    copies('slas', 'key'),
  ),
  forms: atMost(
    limits.forms,
    (key, admin) => publish(admin, 'Form', { key, name: key, schema: { type: 'object' } }),
    copies('forms', 'key'),
  ),
  operationManifests: atMost(
    limits.operationManifests,
    (version, admin) => admin.registerOperations({ client: 'app', version, manifest: { id: '{__typename}' } }),
    copies('operation_manifests', 'version'),
  ),
  async retryDelays(bench) {
    const recipientId = await recipientOf(bench.admin);
    await bounded({ at: limits.retryDelays, far: 100_000 }, (size, { admin }) =>
      admin.createWebhook({ ...outbound, recipientId, retryDelays: times(size, () => '1s') }),
    )(bench);
  },
  async "a webhook's events"(bench) {
    const recipientId = await recipientOf(bench.admin);
    await bounded({ at: 100, far: 100_000 }, (size, { admin }) =>
      admin.createWebhook({ ...outbound, recipientId, events: times(size, String) }),
    )(bench);
  },
  "a task's escalations": bounded({ at: 10, far: 100_000 }, (size, { admin }) =>
    admin.createTask({
      title: 'Call',
      due: '1d',
      escalations: times(size, (n) => ({ after: `${n % 100}m`, role: 'staff' })),
    }),
  ),
  compliancePeriods: bounded({ at: limits.compliancePeriods, far: 700_000 }, (days, { admin }) => {
    const until = Date.UTC(2026, 0);
    return admin.query(
      'query ($since: DateTime, $until: DateTime) { slaCompliance(since: $since, until: $until, period: DAY) { total } }',
      {
        since: new Date(until - days * 86_400_000),
        until: new Date(until),
      },
    );
  }),

  async channelMembers({ admin }) {
    const { start, messages } = await openSocket(admin);
    const ids = times(3 * limits.channelMembers, () =>
      start('subscription { presenceUpdated(channel: "c") { selfId } }'),
    );
    const answers = () =>
      new Map(messages.filter(({ type }) => type === 'next').map(({ id, payload }) => [id, payload]));
    await expect.poll(() => answers().size).toBe(ids.length);
    expect([...answers().values()].flatMap(({ errors }) => errors?.[0].message ?? [])).toEqual(
      times(2 * limits.channelMembers, () => `A channel has room for ${limits.channelMembers} members.`),
    );
  },
  async broadcastsWaiting({ admin }) {
    const { socket, start, messages } = await openSocket(admin);
    const send = (event: string, payload?: object) =>
      admin.query('mutation ($input: SendBroadcastInput!) { sendBroadcast(input: $input) { id } }', {
        input: { channel: 'c', event, payload },
      });
    start(
      `subscription { broadcastReceived(channel: "c") { event dropped ${times(500, (n) => `p${n}: payload`).join(' ')} } }`,
    );
    await expect.poll(async () => (await send('hello'), messages.length)).toBeGreaterThan(0);
    socket.pause();
    // These fill the network's buffers.
    await inGroups(8, () => send('large', objectOf(limits.broadcastBytes)));
    await inGroups(2 * limits.broadcastsWaiting, () => send('small'));
    await send('last');
    socket.resume();
    const received = () => messages.map(({ payload }) => payload.data.broadcastReceived);
    await expect.poll(() => received().at(-1).event).toBe('last');
    const kept = received().filter(({ event }) => event !== 'hello' && event !== 'large');
    expect(kept).toHaveLength(limits.broadcastsWaiting);
    expect(kept[0].dropped).toBeGreaterThan(limits.broadcastsWaiting);
  },

  // An export refuses nothing. It gives a full page, and a cursor for the rest.
  async auditExportRows(bench) {
    await copyRow(bench, 'audit_entries', 2 * limits.auditExportRows);
    const { page } = await bench.admin.query(
      'mutation { page: exportAuditEntries(input: {}) { count nextCursor content } }',
    );
    expect(page).toMatchObject({ count: limits.auditExportRows, ...hasMore });
  },
  async accountingRows(bench) {
    const { admin } = bench;
    await publishFor('p', admin, 1);
    await admin.recordEmergencyDisclosure({
      patient: 'p',
      disclosedTo: 'A doctor',
      affiliation: 'A ward',
      nature: 'A fall',
    });
    await copyRow(bench, 'disclosures', 2 * limits.accountingRows);
    expect(await admin.exportDisclosures({ patient: 'p' })).toMatchObject({ count: limits.accountingRows, ...hasMore });
  },
  async patientExportRows({ admin }) {
    await inGroups(3, () => publishFor('p', admin, limits.eventsPerBatch));
    expect(await admin.exportPatient({ patient: 'p' })).toMatchObject({ count: limits.patientExportRows, ...hasMore });
  },
  async patientExportBytes({ admin }) {
    await inGroups(4, () => publishFor('p', admin, 15, objectOf(limits.payloadBytes)));
    const page = await admin.exportPatient({ patient: 'p' });
    expect(page).toMatchObject(hasMore);
    const excess = Buffer.byteLength(JSON.stringify(page.records)) - limits.patientExportBytes;
    expect(Math.abs(excess)).toBeLessThan(2 * limits.payloadBytes);
  },
};
