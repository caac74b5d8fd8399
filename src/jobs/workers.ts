import type { Retention } from '../core/retention/retire.js';
import type { Services } from '../core/services.js';
import { openWaker, startAdvancing } from './advance-tenant.js';
import type { Backend } from './backend.js';
import { startDelivering } from './deliver.js';
import { startMaintenance, startRetention } from './maintenance.js';
import { createPulse } from './pulse.js';
import { startSweeping } from './sweep.js';

export interface Workers {
  sweep(): Promise<void>;
  progress(): { part: string; stalled: boolean }[];
  /** Takes no more jobs, and waits for those under way. */
  close(): Promise<void>;
}

export function startWorkers(backend: Backend, services: Services, retention?: Retention): Workers {
  const { clock, log } = services;
  const pulses = { sweep: createPulse(clock), turns: createPulse(clock), deliveries: createPulse(clock) };
  const rescuer = openWaker(backend, `sweep-${services.newId()}`, log, pulses.sweep.failed);
  const sweeper = startSweeping(services, rescuer.wake, pulses.sweep);
  const workers = [
    startAdvancing(backend, services, sweeper.wakeAt, pulses.turns),
    startDelivering(backend, services, pulses.deliveries),
    startMaintenance(backend, services),
    ...(retention ? [startRetention(backend, services, retention)] : []),
  ];
  return {
    sweep: () => sweeper.sweep(),
    progress: () => Object.entries(pulses).map(([part, pulse]) => ({ part, stalled: pulse.isStalled() })),
    async close() {
      sweeper.stop();
      await Promise.all(workers.map((worker) => worker.close()));
      await rescuer.close();
    },
  };
}
