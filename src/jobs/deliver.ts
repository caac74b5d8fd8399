import { attemptDelivery, ATTEMPTS_PER_BATCH } from '../core/deliveries/attempt.js';
import { AT_ONCE } from '../core/deliveries/leases.js';
import type { Services } from '../core/services.js';
import { chunks } from '../lib/collections.js';
import { type Log, warnSparingly } from '../lib/log.js';
import { type Backend, type JobWorker, openQueue, startWorker } from './backend.js';
import type { Pulse } from './pulse.js';

const QUEUE = 'deliver';
/** A job of its own would cost a delivery more than all the rest. The attempts of one job begin together, and end apart. */
const DELIVERIES_PER_JOB = ATTEMPTS_PER_BATCH;
/** A job mostly waits for its receiver, and a few tenants whose receivers hang must leave room for the rest. */
const JOBS_AT_ONCE = 4 * AT_ONCE.tenant;

interface Data {
  organizationId: string;
  deliveryIds: string[];
}

export interface DeliveryQueue {
  start: Services['startDeliveries'];
  close(): Promise<void>;
}

export function openDeliveryQueue(backend: Backend, log: Log): DeliveryQueue {
  const queue = openQueue<Data>(backend, QUEUE, log);
  const warn = warnSparingly(log, 'Jobs for deliveries were lost; they are added again when their leases end');
  return {
    start: (organizationId, ids) =>
      void queue
        .addAll(chunks(ids, DELIVERIES_PER_JOB).map((deliveryIds) => ({ organizationId, deliveryIds })))
        .catch(warn),
    close: () => queue.close(),
  };
}

export function startDelivering(backend: Backend, services: Services, pulse: Pulse): JobWorker {
  async function run({ organizationId, deliveryIds }: Data): Promise<void> {
    const attempts = deliveryIds.map((id) => attemptDelivery(services, organizationId, id));
    // One that fails must not end the job while others are under way, as a shutdown waits for jobs alone.
    await Promise.allSettled(attempts);
    await Promise.all(attempts);
  }
  return startWorker(backend, QUEUE, JOBS_AT_ONCE, services.log, run, pulse);
}
