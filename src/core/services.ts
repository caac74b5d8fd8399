import type { Database } from '../db/database.js';
import type { Bus } from '../lib/bus.js';
import type { Clock } from '../lib/clock.js';
import { remember } from '../lib/collections.js';
import type { Keyring } from '../lib/keyring.js';
import type { Log } from '../lib/log.js';
import type { Mailer } from '../lib/mailer.js';
import type { Outbound } from '../lib/outbound/client.js';
import type { Tracer } from '../lib/tracing/tracer.js';
import type { Metrics } from './monitoring/metrics.js';
import type { Inspection } from './persisted-operations/review.js';

/** Each hint's key is an organization's ID. */
export type Hint = 'feed' | 'access' | 'jobs' | 'operations' | 'broadcast' | 'presence';

/** What the core needs from the process that it runs in. */
export interface Services {
  database: Database;
  clock: Clock;
  log: Log;
  keyring: Keyring;
  outbound: Outbound;
  /** Absent if the server has no SMTP relay. */
  mailer?: Mailer;
  /** Each is absent unless it is turned on. */
  metrics?: Metrics;
  tracer?: Tracer;
  bus: Bus<Hint>;
  newId(): string;
  /** Validates an operation's text against the GraphQL schema, which is built above the core. */
  inspectDocument(text: string): Inspection;
  /** Asks a worker to give the tenant a turn. Only a hint: the sweep makes up for a lost one. */
  wakeTenant(organizationId: string): void;
  /** Adds a job for each of these leased deliveries. A lost one is added again when its lease ends. */
  startDeliveries(organizationId: string, deliveryIds: string[]): void;
}

/** A cache or a batcher that a feature keeps in memory, one for each set of services. */
export function perProcess<State>(create: (services: Services) => State): (services: Services) => State {
  const states = new WeakMap<Services, State>();
  return (services) => remember(states, services, () => create(services));
}
