import { applyRetention } from '../core/retention/retire.js';
import { rotateKeys } from '../core/rotation.js';
import type { Services } from '../core/services.js';
import { systemClock } from '../lib/clock.js';
import { SetupError } from '../lib/errors.js';
import { createLog } from '../lib/log.js';
import { keyringFrom } from './keys.js';
import { startRuntime } from './runtime.js';
import { appUrlOf, need, retentionOf, type Settings } from './settings.js';

/** The operator's commands that work on the database itself, beside running servers. */

type Print = (line: string) => void;

async function withServices<Result>(settings: Settings, use: (services: Services) => Promise<Result>): Promise<Result> {
  const appUrl = appUrlOf(settings);
  const { REDIS_URL: redisUrl, DATABASE_URL: directUrl = appUrl } = settings;
  const runtime = await startRuntime({
    appUrl,
    backend: redisUrl ? { redisUrl } : { postgresUrl: directUrl },
    poolSize: 2,
    preparedStatements: settings.CAREGATE_PREPARED_STATEMENTS,
    keyring: keyringFrom(settings.CAREGATE_ENCRYPTION_KEYS, settings.CAREGATE_PLATFORM_KEY),
    allowedHosts: settings.CAREGATE_ALLOW_HOSTS,
    clock: systemClock,
    log: createLog(settings.CAREGATE_LOG_LEVEL),
    workers: false,
  });
  try {
    return await use(runtime.services);
  } finally {
    await runtime.close();
  }
}

export async function rotateCommand(settings: Settings, print: Print): Promise<void> {
  need(settings, 'CAREGATE_ENCRYPTION_KEYS', 'the keyring that the servers have, with the new key in it');
  const { resealed, unreadable, underKey, newestKey } = await withServices(settings, rotateKeys);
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

export async function retentionCommand(settings: Settings, print: Print): Promise<void> {
  const retention = retentionOf(settings);
  if (!retention) throw new SetupError('Retention is off. Set CAREGATE_RETENTION_MONTHS and CAREGATE_ARCHIVE_DIR.');
  const retired = await withServices(settings, (services) => applyRetention(services, retention));
  for (const { partition, archived, kept, file } of retired)
    print(`${partition}: ${archived} archived${file === null ? '' : ` in ${file}`}, ${kept} kept`);
  if (retired.length === 0) print('No month is past retention.');
}
