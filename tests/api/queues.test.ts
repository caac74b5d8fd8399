import { expect, it, onTestFinished, vi } from 'vitest';

import { checkRedis } from '../../src/jobs/redis.js';
import { type App, useApp } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';
import { times } from '../support/calls.js';

async function clinic(app: App) {
  const tenant = await app.createTenant();
  const type = await tenant.define({ steps: [{ type: 'task', title: '{{ event.id }}' }] });
  const count = async (what: string, from: string): Promise<number> =>
    (await app.database.sql(`SELECT count(${what})::int AS n FROM ${from} organization_id = $1`, [tenant.id]))[0].n;
  return {
    ...tenant,
    count,
    publish: (length: number) => tenant.admin.publishEvents({ events: times(length, () => ({ type })) }),
    completed: () => count('*', `caregate.executions WHERE status = 'COMPLETED' AND`),
  };
}

describeEachBackend('queues', (backend) => {
  const app = useApp({ backend, workers: false });

  async function addWorker() {
    const node = await app.addNode({ gateway: undefined });
    onTestFinished(() => node.close());
  }

  it('make up for a lost wake-up, of a start and of a resumption', async () => {
    const { admin, run, reaches } = await app.createTenant();
    const lost = vi.spyOn(app.services, 'wakeTenant').mockImplementation(() => undefined);
    onTestFinished(() => lost.mockRestore());
    await addWorker();
    const id = await run([{ type: 'task', title: 'Ask', wait: true }]);
    await admin.completeTask({ id: (await reaches(id, 'WAITING')).tasks.nodes[0]!.id });
    await reaches(id, 'COMPLETED');
    expect(lost).toHaveBeenCalledTimes(2);
  });

  it.runIf(backend === 'redis')('lose nothing when Redis is emptied, or is down for a while', async () => {
    const { publish, completed } = await clinic(app);
    await publish(20);
    await expect.poll(() => app.redis!.command('KEYS', '*advance-tenant:wait')).toHaveLength(1);
    await app.redis!.command('FLUSHALL');
    await addWorker();
    await expect.poll(completed).toBe(20);

    await app.redis!.stop();
    await publish(20);
    await app.redis!.start();
    await expect.poll(completed).toBe(40);
  });

  it.runIf(backend === 'redis')('warn at start-up if Redis may evict them', async () => {
    const warnings = () => app.logs.filter((line) => line.includes('noeviction'));
    expect(warnings()).toEqual([]);
    await app.redis!.command('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
    await checkRedis(app.redis!.url, app.services.log);
    await app.redis!.command('CONFIG', 'SET', 'maxmemory-policy', 'noeviction');
    expect(warnings()).toHaveLength(1);
  });

  it("do not keep a tenant waiting behind others' backlogs", async () => {
    // As many as a worker serves at once.
    const busy = await Promise.all(times(4, () => clinic(app)));
    const quiet = await clinic(app);
    await Promise.all(busy.map(({ publish }) => publish(500)));
    await quiet.publish(1);
    await addWorker();
    for (const { completed } of busy) await expect.poll(completed).toBe(500);
    const later = await app.database.sql(
      `SELECT DISTINCT organization_id FROM caregate.executions
       WHERE started_at > (SELECT started_at FROM caregate.executions WHERE organization_id = $1)`,
      [quiet.id],
    );
    expect(later).toHaveLength(4);
  });

  it('never double a task between two workers', async () => {
    const { publish, completed, count } = await clinic(app);
    await Promise.all([addWorker(), addWorker()]);
    await Promise.all(times(20, () => publish(10).then(() => app.advance('1ms'))));
    await expect.poll(completed).toBe(200);
    expect([await count('*', 'caregate.tasks WHERE'), await count('DISTINCT title', 'caregate.tasks WHERE')]).toEqual([
      200, 200,
    ]);
    expect(await count('*', 'caregate.step_runs WHERE')).toBe(200);
  });
});
