import { z } from 'zod';

import type { Retention } from '../core/retention/retire.js';
import type { Backend } from '../jobs/backend.js';
import { SetupError } from '../lib/errors.js';
import type { MailSettings } from '../lib/mailer.js';
import type { ValuesOf } from './setting.js';
import { settingCatalog } from './setting-catalog.js';

export type Settings = ValuesOf<typeof settingCatalog>;

export const settingNames = Object.keys(settingCatalog);

const schema = z.object(Object.fromEntries(Object.entries(settingCatalog).map(([name, { parser }]) => [name, parser])));

/** A setting that is empty counts as not set. A message never repeats a value, which may hold a password. */
export function readSettings(environment: NodeJS.ProcessEnv = process.env): Settings {
  const given = Object.fromEntries(settingNames.map((name) => [name, environment[name]?.trim() || undefined]));
  const { data, error } = schema.safeParse(given);
  if (error)
    throw new SetupError(`${error.issues.map(({ path, message }) => `${String(path[0])} ${message}`).join('; ')}.`);
  return data as Settings; // The schema was put together from the same parsers.
}

export function need<Name extends keyof Settings>(
  settings: Settings,
  name: Name,
  why: string,
): NonNullable<Settings[Name]> {
  const value = settings[name];
  if (value === undefined) throw new SetupError(`${name} is not set. It is ${why}.`);
  return value;
}

export const appUrlOf = (settings: Settings) =>
  need(settings, 'DATABASE_APP_URL', 'the database as a role that owns nothing, which `caregate migrate` sets up');

export function backendOf(settings: Settings): Backend {
  const { REDIS_URL: redisUrl, DATABASE_URL: directUrl } = settings;
  return redisUrl ? { redisUrl } : { postgresUrl: directUrl ?? appUrlOf(settings) };
}

export function mailOf(settings: Settings): MailSettings | undefined {
  const smtpUrl = settings.CAREGATE_SMTP_URL;
  if (smtpUrl === undefined) return undefined;
  return { smtpUrl, from: need(settings, 'CAREGATE_MAIL_FROM', 'the address that e-mail comes from') };
}

/** Off when neither setting is given. One without the other is a mistake, and is refused. */
export function retentionOf(settings: Settings): Retention | undefined {
  if (settings.CAREGATE_RETENTION_MONTHS === undefined && settings.CAREGATE_ARCHIVE_DIR === undefined) return undefined;
  return {
    months: need(
      settings,
      'CAREGATE_RETENTION_MONTHS',
      'how many months stay in the database before they are archived',
    ),
    archiveDir: need(settings, 'CAREGATE_ARCHIVE_DIR', 'the folder that retention writes its archives to'),
    ownerUrl: need(settings, 'DATABASE_URL', 'the database as the role that owns the tables, which retention needs'),
  };
}
