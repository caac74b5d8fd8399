import type { Retention } from '../core/retention/retire.js';
import type { Hint, Services } from '../core/services.js';
import { makePartitions } from '../db/cross-tenant.js';
import { type DatabaseOptions, openDatabase } from '../db/database.js';
import { notifyTransport } from '../db/notify-transport.js';
import { assertReady } from '../db/preflight.js';
import { openWaker } from '../jobs/advance-tenant.js';
import { type Backend, checkQueueDatabase } from '../jobs/backend.js';
import { openDeliveryQueue } from '../jobs/deliver.js';
import { checkRedis, redisTransport } from '../jobs/redis.js';
import { startWorkers, type Workers } from '../jobs/workers.js';
import { createBus } from '../lib/bus.js';
import type { Clock } from '../lib/clock.js';
import { createIdSource } from '../lib/ids.js';
import type { Keyring } from '../lib/keyring.js';
import type { Log } from '../lib/log.js';
import { createMailer, type MailSettings } from '../lib/mailer.js';
import type { AllowedHosts } from '../lib/outbound/addresses.js';
import { createOutbound } from '../lib/outbound/client.js';
import { type Gateway, type GatewayOptions, startGateway } from '../server/gateway.js';

export interface RuntimeOptions extends Pick<DatabaseOptions, 'poolSize' | 'onStatement'> {
  appUrl: string;
  backend: Backend;
  clock: Clock;
  log: Log;
  keyring: Keyring;
  allowedHosts: AllowedHosts;
  mail?: MailSettings;
  gateway?: GatewayOptions;
  workers: boolean;
  /** Has the workers apply it once a day. */
  retention?: Retention;
}

export interface Runtime {
  services: Services;
  gateway?: Gateway;
  workers?: Workers;
  /** Drains requests, then jobs, then closes the connections. */
  close(): Promise<void>;
}

/** Wires one process together. */
export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { appUrl, backend, clock, log } = options;
  await assertReady(appUrl);
  if ('redisUrl' in backend) await checkRedis(backend.redisUrl, log);
  else if (backend.postgresUrl !== appUrl) await checkQueueDatabase(backend.postgresUrl);

  const opened: { close(): Promise<void> }[] = [];
  const keep = <Part extends (typeof opened)[number]>(part: Part) => (opened.push(part), part);
  async function close(): Promise<void> {
    for (const part of opened.splice(0).reverse()) await part.close();
  }

  try {
    const database = keep(openDatabase({ ...options, url: appUrl }));
    await makePartitions(database, clock.now());
    const bus = keep(
      createBus<Hint>(
        (receive) =>
          'redisUrl' in backend
            ? redisTransport(backend.redisUrl, receive, log)
            : notifyTransport(backend.postgresUrl, receive, log),
        log,
      ),
    );
    const waker = keep(openWaker(backend, 'turn', log));
    const services = {
      database,
      clock,
      log,
      bus,
      keyring: options.keyring,
      newId: createIdSource(clock),
      wakeTenant: waker.wake,
      outbound: keep(createOutbound(options.allowedHosts, clock)),
      mailer: options.mail && createMailer(options.mail),
      startDeliveries: keep(openDeliveryQueue(backend, log)).start,
    };
    const workers = options.workers ? keep(startWorkers(backend, services, options.retention)) : undefined;
    const gateway = options.gateway && keep(await startGateway(services, options.gateway));
    return { services, gateway, workers, close };
  } catch (error) {
    await close();
    throw error;
  }
}
