import { takeTurn } from '../core/executions/turn.js';
import type { Services } from '../core/services.js';
import { coalesce } from '../lib/batching.js';
import { type Log, warnSparingly } from '../lib/log.js';
import { type Backend, type JobWorker, openQueue, startWorker } from './backend.js';
import type { Pulse } from './pulse.js';

const QUEUE = 'advance-tenant';
const TENANTS_AT_ONCE = 4;

interface Data {
  organizationId: string;
}

export interface Waker {
  wake: (organizationId: string) => void;
  close(): Promise<void>;
}

/**
 * Keeps at most one job waiting for each tenant in this `lane`. One added while the tenant's job is running is queued
 * when that ends, so no wake-up is lost, and a tenant with more to do goes behind the others.
 */
export function openWaker(backend: Backend, lane: string, log: Log, onLost?: () => void): Waker {
  const warn = warnSparingly(log, 'A wake-up was lost; the sweep will make up for it');
  const queue = openQueue<Data>(backend, QUEUE, log);
  const wake = coalesce(
    (organizationId) =>
      queue.add({ organizationId }, { deduplication: { id: `${lane}-${organizationId}`, keepLastIfActive: true } }),
    (err) => {
      onLost?.();
      warn(err);
    },
  );
  return { wake, close: () => queue.close() };
}

export function startAdvancing(
  backend: Backend,
  services: Services,
  wakeAt: (organizationId: string, time: Date) => void,
  pulse: Pulse,
): JobWorker {
  async function run({ organizationId }: Data): Promise<void> {
    const next = await takeTurn(services, organizationId);
    if (next) wakeAt(organizationId, next);
  }
  return startWorker(backend, QUEUE, TENANTS_AT_ONCE, services.log, run, pulse);
}
