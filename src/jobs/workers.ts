import type { Retention } from '../core/retention/retire.js';
import type { Services } from '../core/services.js';
import { openWaker, startAdvancing } from './advance-tenant.js';
import type { Backend } from './backend.js';
import { startDelivering } from './deliver.js';
import { startMaintenance, startRetention } from './maintenance.js';
import { startSweeping } from './sweep.js';

export interface Workers {
  sweep(): Promise<void>;
  /** Takes no more jobs, and waits for those under way. */
  close(): Promise<void>;
}

export function startWorkers(backend: Backend, services: Services, retention?: Retention): Workers {
  const rescuer = openWaker(backend, `sweep-${services.newId()}`, services.log);
  const sweeper = startSweeping(services, rescuer.wake);
  const workers = [
    startAdvancing(backend, services, sweeper.wakeAt),
    startDelivering(backend, services),
    startMaintenance(backend, services),
    ...(retention ? [startRetention(backend, services, retention)] : []),
  ];
  return {
    sweep: () => sweeper.sweep(),
    async close() {
      sweeper.stop();
      await Promise.all(workers.map((worker) => worker.close()));
      await rescuer.close();
    },
  };
}
