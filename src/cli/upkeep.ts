import { applyRetention } from '../core/retention/retire.js';
import { rotateKeys } from '../core/rotation.js';
import type { Services } from '../core/services.js';
import { startEmbeddedPostgres } from '../db/embedded/index.js';
import { systemClock } from '../lib/clock.js';
import { required } from '../lib/collections.js';
import { SetupError } from '../lib/errors.js';
import type { Keyring } from '../lib/keyring.js';
import { createLog } from '../lib/log.js';
import { prepareDevDatabase } from './dev-database.js';
import { assertDevFolder, devKeyring } from './dev-secrets.js';
import { keyringFrom } from './keys.js';
import { startRuntime } from './runtime.js';
import { appUrlOf, backendOf, need, retentionOf, type Settings } from './settings.js';

/** The operator's commands that work on the database itself: beside running servers, or in a data folder of `dev`. */

type Print = (line: string) => void;

export interface UpkeepOptions {
  dataDir?: string;
}

/** It is given the settings with the URLs of the database that is in use. */
type Task<Result> = (services: Services, settings: Settings) => Promise<Result>;

async function runOn<Result>(settings: Settings, keyring: Keyring, task: Task<Result>): Promise<Result> {
  const log = createLog(settings.CAREGATE_LOG_LEVEL);
  const runtime = await startRuntime({
    appUrl: appUrlOf(settings),
    backend: backendOf(settings),
    poolSize: 2,
    preparedStatements: settings.CAREGATE_PREPARED_STATEMENTS,
    keyring,
    allowedHosts: settings.CAREGATE_ALLOW_HOSTS,
    clock: systemClock,
    log,
    workers: false,
  });
  try {
    return await task(runtime.services, settings);
  } finally {
    await runtime.close();
    // Connections that are still closing would report the embedded server's going as a loss.
    log.level = 'silent';
  }
}

/** Like `dev`, it touches no outside database or Redis when it has a data folder, whatever is set. */
async function run<Result>(settings: Settings, { dataDir }: UpkeepOptions, task: Task<Result>): Promise<Result> {
  if (dataDir === undefined)
    return runOn(settings, keyringFrom(settings.CAREGATE_ENCRYPTION_KEYS, settings.CAREGATE_PLATFORM_KEY), task);
  assertDevFolder(dataDir);
  const postgres = await startEmbeddedPostgres({ dataDir });
  try {
    const { ownerUrl, appUrl } = await prepareDevDatabase(postgres.superuserUrl, dataDir);
    const embedded = { ...settings, DATABASE_URL: ownerUrl, DATABASE_APP_URL: appUrl, REDIS_URL: undefined };
    return await runOn(embedded, await devKeyring(settings, dataDir), task);
  } finally {
    await postgres.stop();
  }
}

export async function rotateCommand(settings: Settings, print: Print, options: UpkeepOptions = {}): Promise<void> {
  need(settings, 'CAREGATE_ENCRYPTION_KEYS', 'the keyring that the servers have, with the new key in it');
  const { resealed, unreadable, underKey, newestKey } = await run(settings, options, rotateKeys);
  print(`Values sealed anew under key ${newestKey}: ${resealed}`);
  for (const [key, count] of [...underKey].sort(([a], [b]) => b - a)) print(`Now under key ${key}: ${count}`);
  if (unreadable > 0) {
    throw new SetupError(
      `Values that no key opens: ${unreadable}. Put their keys in CAREGATE_ENCRYPTION_KEYS; key 0 comes from CAREGATE_PLATFORM_KEY.`,
    );
  }
  if ([...underKey.keys()].some((key) => key !== newestKey))
    throw new SetupError(`A server still seals under an older key. Give it key ${newestKey}, and run this again.`);
  print('No other key is in use.');
}

export async function retentionCommand(settings: Settings, print: Print, options: UpkeepOptions = {}): Promise<void> {
  if (settings.CAREGATE_RETENTION_MONTHS === undefined)
    throw new SetupError('Retention is off. Set CAREGATE_RETENTION_MONTHS and CAREGATE_ARCHIVE_DIR.');
  const retired = await run(settings, options, (services, inUse) =>
    applyRetention(services, required(retentionOf(inUse), 'the settings of retention')),
  );
  for (const { partition, archived, kept, file } of retired)
    print(`${partition}: ${archived} archived${file === null ? '' : ` in ${file}`}, ${kept} kept`);
  if (retired.length === 0) print('No month is past retention.');
}
