import type { Database } from '../db/database.js';
import type { Bus } from '../lib/bus.js';
import type { Clock } from '../lib/clock.js';
import { remember } from '../lib/collections.js';
import type { Log } from '../lib/log.js';

/** Each hint's key is an organization's ID. */
export type Hint = 'feed' | 'access' | 'jobs';

/** What the core needs from the process that it runs in. */
export interface Services {
  database: Database;
  clock: Clock;
  log: Log;
  bus: Bus<Hint>;
  newId(): string;
  /** Asks a worker to give the tenant a turn. Only a hint: the sweep makes up for a lost one. */
  wakeTenant(organizationId: string): void;
}

/** A cache or a batcher that a feature keeps in memory, one for each set of services. */
export function perProcess<State>(create: (services: Services) => State): (services: Services) => State {
  const states = new WeakMap<Services, State>();
  return (services) => remember(states, services, () => create(services));
}
