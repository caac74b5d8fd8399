import { PLATFORM_ID } from '../core/access/caller.js';
import { sealAuditLog } from '../core/audit/sealer.js';
import { pruneFeed } from '../core/feed/store.js';
import { everyOrganizationId } from '../core/organizations/organizations.js';
import { applyRetention, type Retention } from '../core/retention/retire.js';
import type { Services } from '../core/services.js';
import { makePartitions } from '../db/cross-tenant.js';
import type { QueueName } from '../db/queues.js';
import { type Backend, type JobWorker, openQueue, startWorker } from './backend.js';

const EVERY_MS = 5 * 60_000;
const RETENTION_EVERY_MS = 24 * 60 * 60_000;

/** Chores for one tenant. Each is bounded, and safe to repeat. */
const chores = [sealAuditLog, pruneFeed];

export async function maintain(services: Services): Promise<void> {
  const report = (organizationId?: string) => (err: unknown) =>
    services.log.error({ err, organizationId }, 'A maintenance chore failed');
  await makePartitions(services.database, services.clock.now()).catch(report());
  await sealAuditLog(services, PLATFORM_ID).catch(report(PLATFORM_ID));
  for await (const organizationId of everyOrganizationId(services)) {
    for (const chore of chores) await chore(services, organizationId).catch(report(organizationId));
  }
}

export function startMaintenance(backend: Backend, services: Services): JobWorker {
  return startRepeating(backend, services, 'maintenance', EVERY_MS, () => maintain(services));
}

/** In a queue of its own, as archiving a month takes long, and the audit log must go on being sealed. */
export function startRetention(backend: Backend, services: Services, retention: Retention): JobWorker {
  const { log } = services;
  return startRepeating(backend, services, 'retention', RETENTION_EVERY_MS, () =>
    applyRetention(services, retention).then(
      (retired) => log.info({ retired }, 'Applied retention'),
      (err: unknown) => log.error({ err }, 'Retention failed'),
    ),
  );
}

function startRepeating(
  backend: Backend,
  { log }: Services,
  name: QueueName,
  everyMs: number,
  job: () => Promise<void>,
): JobWorker {
  const queue = openQueue<null>(backend, name, log);
  const worker = startWorker(backend, name, 1, log, job);
  // The schedule itself is lost when Redis is emptied, so it is put back from time to time.
  const schedule = () =>
    queue.repeat(everyMs, null).catch((err: unknown) => log.warn({ err }, `Could not schedule ${name}`));
  let scheduling = schedule();
  const interval = setInterval(() => void (scheduling = schedule()), everyMs * 4);
  return {
    async close() {
      clearInterval(interval);
      await worker.close();
      await queue.close();
      await scheduling;
    },
  };
}
