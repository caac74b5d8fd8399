import { systemClock } from '../lib/clock.js';
import { createLog } from '../lib/log.js';
import type { GatewayOptions } from '../server/gateway.js';
import { guardsOf, timeoutsOf } from './guard-settings.js';
import { keyringFrom } from './keys.js';
import { stopRequested } from './lifetime.js';
import { monitoringOf } from './monitoring.js';
import { startRuntime } from './runtime.js';
import { appUrlOf, backendOf, mailOf, retentionOf, type Settings } from './settings.js';
import { configuredIssuers, signInOf } from './trust.js';

export function serveCommand(settings: Settings, { host, port }: { host: string; port?: number }): Promise<void> {
  return run(settings, {
    host,
    port: port ?? settings.PORT,
    trust: { platformKey: settings.CAREGATE_PLATFORM_KEY, issuers: configuredIssuers(settings) },
    signIn: signInOf(settings),
    guards: guardsOf(settings),
    graphiql: settings.CAREGATE_GRAPHIQL ? {} : undefined,
  });
}

export const workerCommand = (settings: Settings) => run(settings, undefined);

async function run(settings: Settings, gateway: GatewayOptions | undefined): Promise<void> {
  const stop = stopRequested();
  const runtime = await startRuntime({
    appUrl: appUrlOf(settings),
    backend: backendOf(settings),
    poolSize: settings.CAREGATE_POOL_SIZE,
    ...timeoutsOf(settings),
    preparedStatements: settings.CAREGATE_PREPARED_STATEMENTS,
    ...monitoringOf(settings),
    keyring: keyringFrom(settings.CAREGATE_ENCRYPTION_KEYS, settings.CAREGATE_PLATFORM_KEY),
    allowedHosts: settings.CAREGATE_ALLOW_HOSTS,
    mail: mailOf(settings),
    clock: systemClock,
    log: createLog(settings.CAREGATE_LOG_LEVEL),
    gateway,
    workers: !gateway,
    retention: gateway ? undefined : retentionOf(settings),
  });
  console.log(runtime.gateway ? `Caregate is serving ${runtime.gateway.url}/graphql` : 'Caregate is working');
  await stop;
  await runtime.close();
}
