import { expect, onTestFinished, vi } from 'vitest';

import type { Services } from '../../src/core/services.js';
import type { App } from './app.js';

/** An organization with a key that holds only `jobs.work`. */
export async function tenantWithWorker(app: App) {
  const tenant = await app.createTenant();
  await tenant.admin.createRole({ key: 'worker', name: 'Worker', permissions: ['jobs.work'] });
  const worker = await tenant.keyWith('worker');

  /** Waits for the queue's next job. `held` names it and its lease. */
  async function next(queue = 'q', more: object = {}) {
    const { job, leaseId } = (await worker.claimJobs({ queue, waitSeconds: 30, ...more })).leases[0]!;
    return { ...job, held: { id: job.id, leaseId } };
  }

  return { ...tenant, worker, next };
}

/** Gives a function that waits until so many of the node's calls, from now on, are in a long poll. */
export function watchLongPolls({ bus }: Services) {
  const open = new Set<unknown>();
  const subscribe = bus.subscribe.bind(bus);
  const spy = vi.spyOn(bus, 'subscribe').mockImplementation((hint, listener) => {
    const unsubscribe = subscribe(hint, listener);
    if (hint !== 'access') open.add(listener);
    return () => (open.delete(listener), unsubscribe());
  });
  onTestFinished(() => spy.mockRestore());
  // Well short of the 30 seconds after which a long poll ends by itself.
  return (count: number) => expect.poll(() => open.size).toBe(count);
}
