import { randomBytes } from 'node:crypto';

import { expect, it, onTestFinished } from 'vitest';

import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { connect } from '../support/client.js';
import { connectedTenant } from '../support/integrations.js';
import { type ExportedSpan, useCollector } from '../support/monitoring.js';
import { startReceiver } from '../support/receiver.js';
import { webhookTenant } from '../support/webhooks.js';

const collector = useCollector();
const app = useApp({ workers: false, settings: () => ({ tracing: collector.tracing }) });

const CALLER = '00f067aa0ba902b7';
const newTrace = () => randomBytes(16).toString('hex');
const within = (secret: string | undefined, trace: string, flags = '01', url = app.url) =>
  connect(url, secret, { traceparent: `00-${trace}-${CALLER}-${flags}` });

async function addNode(overrides: Parameters<typeof app.addNode>[0] = { gateway: undefined }) {
  const node = await app.addNode(overrides);
  onTestFinished(() => node.close());
  return node;
}

/** The names from the root of a trace down to each of its spans. */
function pathsOf(trace: string): string[] {
  const spans = collector.spans.filter(({ traceId }) => traceId === trace);
  function pathTo({ name, parentSpanId }: ExportedSpan): string {
    if (parentSpanId === undefined) return name;
    const parent = spans.find(({ spanId }) => spanId === parentSpanId);
    return `${parent ? pathTo(parent) : parentSpanId === CALLER ? 'caller' : '?'} > ${name}`;
  }
  return spans.map(pathTo).sort();
}

const spanOf = (traceparent = '') =>
  collector.spans.find(({ traceId, spanId }) => traceparent === `00-${traceId}-${spanId}-01`);

it('follows each request through its turns to the calls that it causes, though all share commits and turns', async () => {
  const { admin, define, receiver: ehr, recipientId } = await connectedTenant(app);
  const receiver = await startReceiver();
  await admin.registerEventType({ name: 'relayed' });
  await admin.createWebhook({ url: receiver.url, events: ['relayed'], recipientId, purpose: 'treatment' });
  const steps = [
    { type: 'http', connection: 'ehr', method: 'POST', path: '/visits' },
    { type: 'emit', event: 'relayed', payload: {} },
  ];
  await define({ key: 'relay', steps });
  const traces = times(8, newTrace);
  const published = await Promise.all(
    traces.map((trace) => within(admin.secret, trace).publishEvent({ type: 'relay', correlationId: trace })),
  );
  await addNode();

  const turn = 'caller > publishEvent > advance relay';
  const whole = ['caller > publishEvent', turn, turn, `${turn} > deliver HTTP`, `${turn} > deliver WEBHOOK`];
  await expect.poll(() => traces.map(pathsOf)).toEqual(traces.map(() => whole));
  for (const { headers, body } of receiver.requests) {
    const span = spanOf(headers.traceparent)!;
    expect(span.name).toBe('deliver WEBHOOK');
    const [{ correlation_id: trace }] = await app.database.sql(
      'SELECT correlation_id FROM caregate.events WHERE id = $1',
      [JSON.parse(body).id],
    );
    expect(span.traceId).toBe(trace);
  }
  expect(ehr.requests.map(({ headers }) => spanOf(headers.traceparent)?.name)).toEqual(
    published.map(() => 'deliver HTTP'),
  );
  expect(collector.bodies[0]).toContain('"service.name","value":{"stringValue":"caregate"}');
});

it('keeps retries in the trace, marks failures, and heeds what the header says of sampling', async () => {
  const { admin, hook } = await webhookTenant(app);
  const { receiver, shows } = await hook({ retryDelays: ['1h'] });
  const worker = await addNode();
  const event = { event: 'visit.ended', payload: {} };
  const [unsampled, retried] = [newTrace(), newTrace()];
  await within(admin.secret, unsampled, '00').post('/events', event);
  await shows('DELIVERED 1');
  await connect(app.url, admin.secret, { traceparent: 'not-a-header' }).post('/events', event);
  await shows('DELIVERED 1', 'DELIVERED 1');
  receiver.respond = () => 503;
  await within(admin.secret, retried).post('/events', event);
  await shows('DELIVERED 1', 'DELIVERED 1', 'PENDING 1');
  receiver.respond = () => 200;
  await app.advance('2h');
  await shows('DELIVERED 1', 'DELIVERED 1', 'DELIVERED 2');
  await worker.close();

  const attempt = 'caller > POST /events > deliver WEBHOOK';
  await expect.poll(() => pathsOf(retried)).toEqual(['caller > POST /events', attempt, attempt]);
  const [first, ...rest] = receiver.requests.map(({ headers }) => headers.traceparent);
  expect(first).toMatch(new RegExp(`^00-${unsampled}-\\w{16}-00$`));
  expect(pathsOf(unsampled)).toEqual([]);
  const [fresh, failed, delivered] = rest.map((header) => spanOf(header)!);
  expect(pathsOf(fresh!.traceId)).toEqual(['POST /events', 'POST /events > deliver WEBHOOK']);
  expect([failed!.status.code, delivered!.status.code]).toEqual([2, 0]);
  expect(failed!.attributes).toContainEqual({ key: 'error.type', value: { stringValue: 'http_503' } });
});

it('gives one trace to an execution that no request began', async () => {
  const { id, define } = await app.createTenant();
  await define({ key: 'nap', steps: [{ type: 'sleep', for: '10ms' }] });
  await app.database.sql(`SELECT caregate.publish_event($1, 'nap')`, [id]);
  await addNode();
  const paths = () => pathsOf(collector.spans.find(({ name }) => name === 'advance nap')?.traceId ?? '');
  await expect.poll(paths).toEqual(['advance nap', 'advance nap > advance nap']);
});

it("stores and sends nothing when it is off, not even the caller's header", async () => {
  const { admin, hook } = await webhookTenant(app);
  const { id, receiver } = await hook();
  const { url } = await addNode({ tracing: undefined });
  await within(admin.secret, newTrace(), '01', url).publishEvent({ type: 'visit.ended' });
  expect((await receiver.take(1))[0]!.headers).not.toHaveProperty('traceparent');
  const stored = await app.database.sql('SELECT traceparent FROM caregate.deliveries WHERE target_id = $1', [id]);
  expect(stored).toEqual([{ traceparent: null }]);
});

it('goes on working, and says so in the log, while the collector refuses its spans', async () => {
  const { admin } = await app.createTenant();
  const node = await addNode({ workers: false, tracing: { ...collector.tracing!, url: `${collector.url}/wrong` } });
  expect((await connect(node.url, admin.secret).tasks()).nodes).toEqual([]);
  await node.close();
  expect(app.logs.join()).toContain('Could not export spans');
});
