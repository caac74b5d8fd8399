import { pruneFeed } from '../core/feed/store.js';
import { everyOrganizationId } from '../core/organizations/organizations.js';
import type { Services } from '../core/services.js';
import { makePartitions } from '../db/cross-tenant.js';
import { type Backend, type JobWorker, openQueue, startWorker } from './backend.js';

const QUEUE = 'maintenance';
const EVERY_MS = 5 * 60_000;

/** Chores for one tenant. Each is bounded, and safe to repeat. */
const chores = [pruneFeed];

export async function maintain(services: Services): Promise<void> {
  const report = (organizationId?: string) => (err: unknown) =>
    services.log.error({ err, organizationId }, 'A maintenance chore failed');
  await makePartitions(services.database, services.clock.now()).catch(report());
  for await (const organizationId of everyOrganizationId(services)) {
    for (const chore of chores) await chore(services, organizationId).catch(report(organizationId));
  }
}

export function startMaintenance(backend: Backend, services: Services): JobWorker {
  const { log } = services;
  const queue = openQueue<null>(backend, QUEUE, log);
  const worker = startWorker(backend, QUEUE, 1, log, () => maintain(services));
  // The schedule itself is lost when Redis is emptied, so it is put back from time to time.
  const schedule = () =>
    queue.repeat(EVERY_MS, null).catch((err: unknown) => log.warn({ err }, 'Could not schedule maintenance'));
  let scheduling = schedule();
  const interval = setInterval(() => void (scheduling = schedule()), EVERY_MS * 4);
  return {
    async close() {
      clearInterval(interval);
      await worker.close();
      await queue.close();
      await scheduling;
    },
  };
}
