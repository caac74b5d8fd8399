import { PLATFORM_ID } from '../core/access/caller.js';
import { pruneRequestCounts } from '../core/access/request-counts.js';
import { sealAuditLog } from '../core/audit/sealer.js';
import { pruneEvaluations } from '../core/decisions/evaluations.js';
import { pruneFeed } from '../core/feed/store.js';
import { pruneIdempotentResults } from '../core/idempotency/results.js';
import { everyOrganizationId } from '../core/organizations/organizations.js';
import { pruneFinished } from '../core/retention/finished.js';
import { applyRetention, type Retention } from '../core/retention/retire.js';
import type { Services } from '../core/services.js';
import { pruneClocks } from '../core/slas/pruning.js';
import { makePartitions } from '../db/cross-tenant.js';
import type { QueueName } from '../db/queues.js';
import { type Backend, type JobWorker, openQueue, startWorker } from './backend.js';

const EVERY_MS = 5 * 60_000;
const CHECK_SCHEDULE_MS = 60_000;
const RETENTION_EVERY_MS = 24 * 60 * 60_000;

/** Chores for one tenant. Each is bounded, and safe to repeat. */
const chores = [sealAuditLog, pruneFeed, pruneClocks, pruneFinished, pruneEvaluations, pruneIdempotentResults];

export async function maintain(services: Services): Promise<void> {
  const report = (organizationId?: string) => (err: unknown) =>
    services.log.error({ err, organizationId }, 'A maintenance chore failed');
  await makePartitions(services.database, services.clock.now()).catch(report());
  await sealAuditLog(services, PLATFORM_ID).catch(report(PLATFORM_ID));
  await pruneIdempotentResults(services, PLATFORM_ID).catch(report(PLATFORM_ID));
  await pruneRequestCounts(services).catch(report(PLATFORM_ID));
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
  const warn = (err: unknown) => log.warn({ err }, `Could not schedule ${name}`);
  let scheduling = queue.repeat(everyMs, null).catch(warn);
  // The schedule itself is lost when Redis is emptied.
  const restore = async () => (await queue.isRepeating()) || queue.repeat(everyMs, null);
  const interval = setInterval(() => void (scheduling = restore().catch(warn)), CHECK_SCHEDULE_MS);
  return {
    async close() {
      clearInterval(interval);
      await worker.close();
      await queue.close();
      await scheduling;
    },
  };
}
