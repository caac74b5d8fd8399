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
import { required } from '../lib/collections.js';
import { createIdSource } from '../lib/ids.js';
import type { Keyring } from '../lib/keyring.js';
import type { Log } from '../lib/log.js';
import type { MailSettings } from '../lib/mailer.js';
import type { AllowedHosts } from '../lib/outbound/addresses.js';
import { createOutbound } from '../lib/outbound/client.js';
import type { TracingOptions } from '../lib/tracing/tracer.js';
import type { Gateway, GatewayOptions } from '../server/gateway.js';
import type { Monitor, MonitorOptions } from '../server/monitor.js';

export interface RuntimeOptions extends Pick<
  DatabaseOptions,
  'poolSize' | 'poolWaitMs' | 'statementTimeoutMs' | 'preparedStatements' | 'onStatement'
> {
  appUrl: string;
  backend: Backend;
  clock: Clock;
  log: Log;
  keyring: Keyring;
  allowedHosts: AllowedHosts;
  mail?: MailSettings;
  gateway?: GatewayOptions;
  workers: boolean;
  /** Turns on metrics, and the listener for them. */
  monitor?: MonitorOptions;
  tracing?: TracingOptions;
  /** Has the workers apply it once a day. */
  retention?: Retention;
}

export interface Runtime {
  services: Services;
  gateway?: Gateway;
  workers?: Workers;
  monitor?: Monitor;
  /** Drains requests, then jobs, then closes the connections. */
  close(): Promise<void>;
}

/** Building the schema is the largest part of a start, and only a gateway has a use for it. */
async function loadServer() {
  const { startGateway } = await import('../server/gateway.js');
  const { inspectDocument } = await import('../server/persisted/inspect.js');
  return { startGateway, inspectDocument };
}

/** Wires one process together. */
export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { appUrl, backend, clock, log } = options;
  await assertReady(appUrl);
  if ('redisUrl' in backend) await checkRedis(backend.redisUrl, log, { optional: options.gateway !== undefined });
  else
    await checkQueueDatabase(backend.postgresUrl, backend.postgresUrl === appUrl ? 'DATABASE_APP_URL' : 'DATABASE_URL');

  const opened: { close(): Promise<void> }[] = [];
  const keep = <Part extends (typeof opened)[number]>(part: Part) => (opened.push(part), part);
  async function close(): Promise<void> {
    for (const part of opened.splice(0).reverse()) await part.close();
  }

  try {
    // What is not turned on is not loaded.
    const server = options.gateway && (await loadServer());
    const mailer = options.mail && (await import('../lib/mailer.js')).createMailer(options.mail);
    const tracer = options.tracing && keep((await import('../lib/tracing/otlp.js')).createTracer(options.tracing, log));
    const metrics = options.monitor && (await import('../core/monitoring/metrics.js')).createMetrics();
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
      metrics,
      tracer,
      bus,
      keyring: options.keyring,
      newId: createIdSource(clock),
      inspectDocument: (text: string) => required(server, 'a gateway').inspectDocument(text),
      wakeTenant: waker.wake,
      outbound: keep(createOutbound(options.allowedHosts, clock)),
      mailer,
      startDeliveries: keep(openDeliveryQueue(backend, log)).start,
    };
    const workers = options.workers ? keep(startWorkers(backend, services, options.retention)) : undefined;
    const redisUrl = 'redisUrl' in backend ? backend.redisUrl : undefined;
    const gateway =
      options.gateway && server && keep(await server.startGateway(services, { ...options.gateway, redisUrl }));
    const monitor =
      options.monitor &&
      metrics &&
      keep(await (await import('../server/monitor.js')).startMonitor(services, metrics, workers, options.monitor));
    return { services, gateway, workers, monitor, close };
  } catch (error) {
    await close();
    throw error;
  }
}
