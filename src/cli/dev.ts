import { startEmbeddedPostgres } from '../db/embedded/index.js';
import { systemClock } from '../lib/clock.js';
import { required } from '../lib/collections.js';
import { SetupError } from '../lib/errors.js';
import { createLog } from '../lib/log.js';
import type { DemoOptions } from '../server/demo-route.js';
import type { GraphiqlOptions } from '../server/graphiql.js';
import { prepareDevDatabase } from './dev-database.js';
import { devIssuer, devKeyring, storedSecret } from './dev-secrets.js';
import { guardsOf, timeoutsOf } from './guard-settings.js';
import { stopRequested } from './lifetime.js';
import { monitoringOf } from './monitoring.js';
import { startRuntime } from './runtime.js';
import { mailOf, retentionOf, type Settings } from './settings.js';
import { configuredIssuers, signInOf } from './trust.js';

export interface DevOptions {
  port?: number;
  dataDir: string;
  demo?: boolean;
}

/** Everything in one process, on loopback. It never touches an outside database or Redis, whatever is set. */
export async function devCommand(
  settings: Settings,
  { port = settings.PORT, dataDir, demo }: DevOptions,
): Promise<void> {
  const stop = stopRequested();
  const issuers = configuredIssuers(settings);
  const signIn = signInOf(settings);
  const log = createLog(settings.CAREGATE_LOG_LEVEL);
  let onUnexpectedExit: (reason: string) => void = () => {};
  const crash = new Promise<string>((resolve) => (onUnexpectedExit = resolve));
  const postgres = await startEmbeddedPostgres({ dataDir, onUnexpectedExit });
  try {
    const { ownerUrl, appUrl } = await prepareDevDatabase(postgres.superuserUrl, dataDir);
    const platformKey = settings.CAREGATE_PLATFORM_KEY ?? (await storedSecret(dataDir, 'platform.key', 'cgp_'));
    const graphiql: GraphiqlOptions = {};
    const demoRoute: DemoOptions = {};
    const runtime = await startRuntime({
      appUrl,
      backend: { postgresUrl: appUrl },
      poolSize: settings.CAREGATE_POOL_SIZE,
      ...timeoutsOf(settings),
      ...monitoringOf(settings),
      keyring: await devKeyring(settings, dataDir),
      allowedHosts: settings.CAREGATE_ALLOW_HOSTS,
      mail: mailOf(settings),
      clock: systemClock,
      log,
      workers: true,
      retention: retentionOf({ ...settings, DATABASE_URL: ownerUrl }),
      gateway: {
        host: '127.0.0.1',
        port,
        trust: { platformKey, issuers: [...issuers, await devIssuer(dataDir)] },
        signIn,
        demo: demo ? demoRoute : undefined,
        guards: guardsOf(settings),
        graphiql: settings.CAREGATE_GRAPHIQL === false ? undefined : graphiql,
      },
    });
    try {
      const { url } = required(runtime.gateway, 'a gateway');
      const clinic = demo ? await (await import('./demo.js')).setUpDemo(url, platformKey, dataDir) : undefined;
      graphiql.demo = clinic;
      demoRoute.clinic = clinic;
      const shownKey = settings.CAREGATE_PLATFORM_KEY ? '$CAREGATE_PLATFORM_KEY' : platformKey;
      const link = `${url}/console/${clinic ? `#key=${clinic.key}` : ''}`;
      const header = `Caregate is serving ${url}/graphql\n\n  Console       ${link}\n  Data folder   ${dataDir}`;
      console.log(
        clinic
          ? `${header}\n${clinic.instructions}`
          : `${header}\n  Platform key  ${shownKey}\n\n${firstStep(url, shownKey)}`,
      );
      const reason = await Promise.race([stop, crash]);
      if (reason) throw new SetupError(reason);
    } finally {
      await runtime.close();
    }
  } finally {
    // Connections that are still closing would report the server's going as a loss.
    log.level = 'silent';
    await postgres.stop();
  }
}

function firstStep(url: string, key: string): string {
  const query = 'mutation { createOrganization(input: { slug: "clinic", name: "My clinic" }) { secret } }';
  return `To make an organization and get its admin key:

  curl ${url}/graphql -H "Authorization: Bearer ${key}" -H 'Content-Type: application/json' -d '${JSON.stringify({ query })}'
`;
}
