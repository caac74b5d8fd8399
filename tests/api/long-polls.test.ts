import { describe, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';
import { openSocket } from '../support/wire.js';
import { tenantWithWorker, watchLongPolls } from '../support/workers.js';

const app = useApp();
const queue = 'q';
const CLAIM = 'mutation { claimJobs(input: { queue: "q", waitSeconds: 30 }) { leases { leaseId } } }';

describe('a long poll', () => {
  it('gets a job from another node, and is audited once however often it looks', async () => {
    const { admin, worker, next } = await tenantWithWorker(app);
    const other = await app.addNode({ workers: false });
    const waiting = watchLongPolls(app.services);
    const claim = next();
    await waiting(1);
    const elsewhere = connect(other.url, admin.secret);
    await elsewhere.enqueueJob({ queue: 'other' });
    const { job } = await elsewhere.enqueueJob({ queue });
    expect((await claim).id).toBe(job.id);
    expect((await worker.claimJobs({ queue, waitSeconds: 0.05 })).leases).toEqual([]);
    const { nodes } = await admin.auditEntries({ filter: { action: 'claimJobs' } });
    expect(nodes.map(({ entityId }) => entityId)).toEqual([null, job.id]);
  });

  it('ends, and claims nothing, once its caller has left or lost its key', async () => {
    const { admin, worker, next, keyWith } = await tenantWithWorker(app);
    const waiting = watchLongPolls(app.services);
    const request = new AbortController();
    const aborted = fetch(`${app.url}/graphql`, {
      method: 'POST',
      headers: { authorization: `Bearer ${worker.secret}`, 'content-type': 'application/json' },
      body: JSON.stringify({ query: CLAIM }),
      signal: request.signal,
    }).catch(() => undefined);
    const [closing, completing, revoked] = [
      await openSocket(worker),
      await openSocket(worker),
      await keyWith('worker'),
    ];
    closing.start(CLAIM);
    const id = completing.start(CLAIM);
    const refused = revoked.query(CLAIM);
    await waiting(4);

    request.abort();
    closing.socket.terminate();
    completing.send({ id, type: 'complete' });
    await admin.revokeApiKey({ id: revoked.apiKey.id });
    await Promise.all([waiting(0), aborted]);
    expect(await refused).toEqual({ claimJobs: { leases: [] } });
    await admin.enqueueJob({ queue });
    expect(await next()).toMatchObject({ attempt: 1 });
  });

  it('is answered when its gateway drains, as is runWorkflow', async () => {
    const { admin, define } = await app.createTenant();
    const key = await define({ steps: [{ type: 'sleep', for: '1h' }] });
    const node = await app.addNode({ workers: false });
    const client = connect(node.url, admin.secret);
    const waiting = watchLongPolls(node.services);
    const run = client.query(`mutation { runWorkflow(input: { key: "${key}" }) { finished } }`);
    const claim = client.query(CLAIM);
    await waiting(2);
    // Past 20 seconds, a gateway cuts its connections instead.
    await node.close();
    expect([await run, await claim]).toEqual([{ runWorkflow: { finished: false } }, { claimJobs: { leases: [] } }]);
  });
});
