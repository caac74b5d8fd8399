import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';

import { type App, useApp } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';
import { historyOf, levels, type Move } from '../support/consent-histories.js';
import { type Data, type Destination, type Grant, type Level, mayHave } from '../support/consent-model.js';
import { MONITOR, useCollector } from '../support/monitoring.js';
import { connectPartner } from '../support/partners.js';
import { MARKER } from '../support/populate.js';
import { startReceiver } from '../support/receiver.js';

/** Both emit the payload again under a type that is GENERAL, and the child brings in a second patient. */
const workflows = [
  { key: 'child', steps: [{ type: 'emit', event: 'out.far', payload: '{{ input }}' }] },
  {
    key: 'relay',
    trigger: { event: 'in.*' },
    steps: [
      { type: 'emit', event: 'out.near', payload: '{{ event.payload }}' },
      { type: 'workflow', workflow: 'child', input: '{{ event.payload }}', patient: '{{ event.payload.other }}' },
    ],
  },
];

/** All that BullMQ is ever given. Jobs are removed as they end, so a look afterwards would find nothing. */
async function watchQueues({ redis, database }: App): Promise<() => Promise<string[]>> {
  if (redis) {
    const commands: string[] = [];
    const client = new Redis(redis.url, { lazyConnect: true });
    const monitor = await client.monitor();
    onTestFinished(() => [client, monitor].forEach((each) => each.disconnect()));
    monitor.on('monitor', (_, args: string[]) => commands.push(args.join(' ')));
    return async () => commands;
  }
  await database.sql(`CREATE UNLOGGED TABLE public.seen (line text);
    CREATE FUNCTION public.see() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
      BEGIN INSERT INTO public.seen VALUES (NEW::text); RETURN NULL; END $$;
    DO $$ DECLARE name text; BEGIN
      FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = 'caregate_queues' LOOP
        EXECUTE format('CREATE TRIGGER see AFTER INSERT OR UPDATE ON caregate_queues.%I
          FOR EACH ROW EXECUTE FUNCTION public.see()', name);
      END LOOP; END $$`);
  return async () => (await database.sql('SELECT line FROM public.seen')).map(({ line }) => line);
}

describeEachBackend('through any history of consents, retries and replays', (backend) => {
  const collector = useCollector();
  const app = useApp({ backend, workers: false, settings: () => ({ monitor: MONITOR, tracing: collector.tracing }) });

  it('protected data reaches those with consent, and nothing else', { timeout: 180_000 }, async () => {
    const queueTraffic = await watchQueues(app);
    const worker = await app.addNode({ gateway: undefined });
    const { admin } = await app.createTenant();
    const schema = { properties: { shared: { type: 'string', 'x-disclose': true }, hidden: { type: 'string' } } };
    for (const sensitivity of levels) await admin.registerEventType({ name: `in.${sensitivity}`, sensitivity, schema });
    for (const name of ['out.near', 'out.far']) await admin.registerEventType({ name, schema });
    for (const workflow of workflows) await admin.publishWorkflow({ source: JSON.stringify(workflow) });

    let tick = 0;
    let roundBegan = 0;
    let healed = false;
    const grants: Grant[] = [];
    const items: { at: number; level: Level; patient: string | null; other: string }[] = [];
    /** For each delivery, a moment that its next attempt must pass the gate after. */
    const notBefore = new Map<string, number>();
    const arrivals: { key: string; legal: boolean; accepted: boolean; text: string }[] = [];
    const errors: unknown[] = [];

    const typesOf = (n: number) => [`in.${items[n]!.level}`, 'out.near', 'out.far'];
    function dataOf(n: number, type: string): Data {
      const { level, patient, other } = items[n]!;
      return { level, patients: type === 'out.far' ? [patient, other] : [patient] };
    }

    const [a, b] = [await admin.createRecipient({ name: 'A' }), await admin.createRecipient({ name: 'B' })];
    const destinations: Destination[] = [
      { recipientId: a.recipient.id, purpose: 'treatment' },
      { recipientId: b.recipient.id, purpose: 'treatment' },
      { recipientId: a.recipient.id, purpose: 'research' },
    ];
    const receiver = await startReceiver(({ path, headers, body, json }) => {
      const [to, n, id] = [Number(path.slice(1)), Number(json.data.shared.split(' ')[1]), headers['webhook-id']!];
      const since = Math.max(roundBegan, items[n]!.at, notBefore.get(id) ?? 0);
      const data = dataOf(n, json.type);
      const legal =
        mayHave(grants, destinations[to]!, data, ({ until }) => until > since) &&
        (data.level === 'GENERAL' || json.notice.consents.length === new Set(data.patients).size);
      const accepted = healed || n % 3 === 0 || (n % 3 === 1 && notBefore.has(id));
      notBefore.set(id, ++tick);
      arrivals.push({ key: `${to} ${n} ${json.type}`, legal, accepted, text: JSON.stringify(headers) + body });
      return accepted ? 200 : { status: 500, body };
    });
    for (const [index, to] of destinations.entries())
      await admin.createWebhook({
        ...to,
        url: `${receiver.url}/${index}`,
        events: ['in.*', 'out.*'],
        retryDelays: ['30m'],
      });

    /** What the model lets out of the items from this one on, by the grants that count. */
    const due = (first: number, counts: (grant: Grant) => boolean) =>
      [...items.keys()]
        .slice(first)
        .flatMap((n) =>
          typesOf(n).flatMap((type) =>
            destinations.flatMap((to, index) =>
              mayHave(grants, to, dataOf(n, type), counts) ? `${index} ${n} ${type}` : [],
            ),
          ),
        );

    const busy = `SELECT FROM caregate.executions WHERE finished_at IS NULL
      UNION ALL SELECT FROM caregate.timers WHERE due_at <= $1
      UNION ALL SELECT FROM caregate.deliveries WHERE status = 'SENDING' OR due_at <= $1 LIMIT 1`;
    const rest = () => expect.poll(() => app.database.sql(busy, [app.clock.now()]), { interval: 100 }).toEqual([]);

    async function idsOf(...status: string[]): Promise<string[]> {
      const rows = await app.database.sql('SELECT id FROM caregate.deliveries WHERE status = ANY($1) ORDER BY id', [
        status,
      ]);
      return rows.map(({ id }) => id);
    }

    async function replay(id: string) {
      notBefore.set(id, ++tick);
      await admin.replayDelivery({ id });
    }

    async function play(next: Move, stuck: string[]) {
      const among = <Item>(all: Item[]) => ('pick' in next ? all.splice(next.pick % all.length, 1)[0] : undefined);
      if (next.kind === 'publish') {
        const n = items.push({ ...next, at: ++tick }) - 1;
        const payload = { shared: `${MARKER} ${n}`, hidden: `${MARKER}-hidden`, other: next.other };
        const event = { type: `in.${next.level}`, patient: next.patient, correlationId: String(n) };
        const invalid = { ...payload, hidden: [payload.hidden] };
        errors.push(await admin.publishEvent({ ...event, payload: invalid }).catch((error) => [error.message, error]));
        await admin.publishEvent({ ...event, payload });
      } else if (next.kind === 'grant') {
        const { recipientId, purpose } = among([...destinations])!;
        const { patient, level } = next;
        const expiresAt = app.clock.now().getTime() + next.hours * 3_600_000;
        const grant = { id: '', recipientId, purpose, patient, level, expiresAt, from: ++tick, until: Infinity };
        grants.push(grant);
        const terms = { information: 'All', signedBy: patient, expiresAt: new Date(expiresAt).toISOString() };
        const scope = { patient, purpose, sensitivity: level, recipientIds: [recipientId] };
        grant.id = (await admin.grantConsent({ ...scope, ...terms })).consent.id;
      } else if (next.kind === 'withdraw') {
        const grant = among(grants.filter(({ until }) => until === Infinity));
        if (!grant) return;
        await admin.withdrawConsent({ id: grant.id });
        grant.until = ++tick;
      } else if (next.kind === 'replay') {
        const id = among(stuck);
        if (id) await replay(id);
      } else {
        await admin.replayEvents({ workflowKey: 'relay', correlationId: String(among([...items.keys()])) });
      }
    }

    /** The clock moves only at rest. Retries and redrives then race the round's moves. */
    async function beginRound() {
      const later = app.clock.now().getTime() + 3_600_000;
      for (const grant of grants) if (grant.expiresAt <= later) grant.until = Math.min(grant.until, tick);
      roundBegan = ++tick;
      await app.advance('1h');
    }

    for (const moves of historyOf(backend === 'redis' ? 2 : 1)) {
      const [first, stuck] = [items.length, await idsOf('BLOCKED', 'DELIVERED')];
      await beginRound();
      for (const next of moves) await play(next, stuck);
      await rest();
      const arrived = new Set(arrivals.map(({ key }) => key));
      const owed = due(first, ({ from, until }) => from < items[first]!.at && until === Infinity);
      expect(owed.filter((key) => !arrived.has(key))).toEqual([]);
    }

    // With the receiver well again, replaying all that is stuck brings exactly what the consents now allow.
    healed = true;
    await beginRound();
    await rest();
    const accepted = () => new Set(arrivals.flatMap(({ key, accepted }) => (accepted ? key : [])));
    const expected = new Set([...accepted(), ...due(0, ({ until }) => until === Infinity)]);
    const stuck = await idsOf('BLOCKED', 'FAILED');
    while (stuck.length > 0) await Promise.all(stuck.splice(0, 20).map(replay));
    await rest();
    expect(accepted()).toEqual(expected);
    expect(arrivals.filter(({ legal, text }) => !legal || text.includes('hidden'))).toEqual([]);

    // A partner's list holds exactly the events that a webhook of its recipient and purpose could get now.
    const allowed = due(0, ({ until }) => until === Infinity);
    for (const [index, to] of destinations.entries()) {
      const partner = connectPartner(
        admin,
        to.recipientId,
        (await admin.createApiKey({ name: 'Partner', role: 'partner', ...to })).secret,
      );
      const lists = ['out.near', 'out.far', ...levels.map((level) => `in.${level}`)].map(
        (type, n) => `l${n}: events(first: 500, filter: { type: "${type}" }) { nodes { type payload } }`,
      );
      const read = Object.values<{ nodes: { type: string; payload: { shared: string } }[] }>(
        await partner.query(`{ ${lists.join(' ')} }`),
      ).flatMap(({ nodes }) => nodes);
      expect(new Set(read.map(({ type, payload }) => `${index} ${payload.shared.split(' ')[1]} ${type}`))).toEqual(
        new Set(allowed.filter((key) => key.startsWith(`${index} `))),
      );
      expect(JSON.stringify(read)).not.toContain('hidden');
    }

    const linesOf = async (query: string) => (await app.database.sql(query)).map((row) => JSON.stringify(row));
    const jobs = await queueTraffic();
    const metrics = await Promise.all(
      [app, worker].map(async ({ monitor }) => (await fetch(`${monitor!.url}/metrics`)).text()),
    );
    await Promise.all([app, worker].map(({ services }) => services.tracer!.close()));
    const telemetry = [...metrics, ...collector.bodies];
    const patients = new Set(items.flatMap(({ patient, other }) => [patient ?? other, other]));
    for (const patient of patients) expect(telemetry.filter((text) => text.includes(`"${patient}"`))).toEqual([]);
    const elsewhere = [
      ...telemetry,
      ...app.logs,
      ...jobs,
      JSON.stringify(errors),
      ...(await linesOf('SELECT error_message, failures FROM caregate.dead_letters')),
    ];
    for (const table of ['audit_entries', 'deliveries', 'delivery_attempts', 'disclosures', 'feed_batches'])
      elsewhere.push(...(await linesOf(`SELECT * FROM caregate.${table}`)));
    expect(elsewhere.filter((line) => line.includes(MARKER))).toEqual([]);

    // The history did reach the cases that it is for.
    expect(metrics[1]).toMatch(/^caregate_delivery_attempts_total.*blocked"} [1-9]/m);
    expect(collector.spans.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['publishEvent', 'advance child', 'deliver WEBHOOK']),
    );
    expect(jobs.some((line) => line.includes('deliveryId'))).toBe(true);
    for (const type of ['in.PART2', 'out.near', 'out.far'])
      expect(
        arrivals.some(({ key, text }) => key.endsWith(type) && text.includes('"PART2"')),
        type,
      ).toBe(true);
    const reasons = (await app.database.sql('SELECT DISTINCT reason FROM caregate.disclosures')).map(
      (row) => row.reason,
    );
    expect(reasons).toEqual(
      expect.arrayContaining(['CONSENT_EXPIRED', 'CONSENT_WITHDRAWN', 'ANOTHER_PATIENT_BLOCKED', 'UNKNOWN_PATIENT']),
    );
    const stoppedOnRetry = `SELECT FROM caregate.delivery_attempts a JOIN caregate.delivery_attempts b USING (delivery_id)
      WHERE a.status_code = 500 AND b.number = a.number + 1 AND b.error_code = 'disclosure_blocked'`;
    expect(await app.database.sql(stoppedOnRetry)).not.toEqual([]);
  });
});
