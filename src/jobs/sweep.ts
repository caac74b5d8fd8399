import type { Services } from '../core/services.js';
import { tenantsWithWork } from '../db/cross-tenant.js';
import { coalesce } from '../lib/batching.js';
import { warnSparingly } from '../lib/log.js';
import type { Pulse } from './pulse.js';

const SWEEP_MS = 1000;

export interface Sweeper {
  /** Wakes the tenant at this time, if that is before the next sweep would. */
  wakeAt: (organizationId: string, time: Date) => void;
  sweep(): Promise<void>;
  stop(): void;
}

/**
 * Rebuilds jobs from rows, every second and in every worker: for timers, and for wake-ups that were lost. It is a
 * plain interval because a scheduled job would be lost along with the others.
 *
 * `rescue` has a lane of its own, as the usual one stays blocked for a while by the job of a worker that died.
 */
export function startSweeping(services: Services, rescue: (organizationId: string) => void, pulse: Pulse): Sweeper {
  const { database, clock, log } = services;
  const alarms = new Map<string, { time: number; timer: NodeJS.Timeout }>();
  let stopped = false;

  function wakeAt(organizationId: string, at: Date): void {
    const time = at.getTime();
    const delay = time - clock.now().getTime();
    if (delay <= 0) return services.wakeTenant(organizationId);
    const earlier = alarms.get(organizationId);
    if (stopped || delay > SWEEP_MS || (earlier && earlier.time <= time)) return;
    clearTimeout(earlier?.timer);
    const ring = () => {
      alarms.delete(organizationId);
      services.wakeTenant(organizationId);
    };
    alarms.set(organizationId, { time, timer: setTimeout(ring, delay + 1) });
  }

  async function sweep(): Promise<void> {
    const now = clock.now();
    for (const { organizationId, dueAt } of await tenantsWithWork(database, now, new Date(now.getTime() + SWEEP_MS))) {
      if (dueAt <= now) rescue(organizationId);
      else wakeAt(organizationId, dueAt);
    }
    pulse.polled();
  }

  const warn = warnSparingly(log, 'The sweep failed');
  const start = coalesce(sweep, (err) => stopped || warn(err));
  const interval = setInterval(() => start(''), SWEEP_MS);
  start('');
  return {
    wakeAt,
    sweep,
    stop() {
      stopped = true;
      clearInterval(interval);
      for (const { timer } of alarms.values()) clearTimeout(timer);
    },
  };
}
