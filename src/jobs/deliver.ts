import { attemptDelivery } from '../core/deliveries/attempt.js';
import { AT_ONCE } from '../core/deliveries/leases.js';
import type { Services } from '../core/services.js';
import { type Log, warnSparingly } from '../lib/log.js';
import { type Backend, type JobWorker, openQueue, startWorker } from './backend.js';
import type { Pulse } from './pulse.js';

const QUEUE = 'deliver';
/** A job mostly waits for its receiver, and a few tenants whose receivers hang must leave room for the rest. */
const JOBS_AT_ONCE = 8 * AT_ONCE.tenant;

interface Data {
  organizationId: string;
  deliveryId: string;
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
      void queue.addAll(ids.map((deliveryId) => ({ organizationId, deliveryId }))).catch(warn),
    close: () => queue.close(),
  };
}

export function startDelivering(backend: Backend, services: Services, pulse: Pulse): JobWorker {
  const run = ({ organizationId, deliveryId }: Data) => attemptDelivery(services, organizationId, deliveryId);
  return startWorker(backend, QUEUE, JOBS_AT_ONCE, services.log, run, pulse);
}
