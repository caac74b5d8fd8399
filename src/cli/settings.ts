import { z } from 'zod';

import type { Retention } from '../core/retention/retire.js';
import { SetupError } from '../lib/errors.js';
import { logLevels } from '../lib/log.js';
import type { MailSettings } from '../lib/mailer.js';
import { parseAllowedHosts } from '../lib/outbound/addresses.js';
import { samplerNames } from '../lib/tracing/tracer.js';
import { guardSettings } from './guard-settings.js';

const urlOf = (schemes: RegExp, example: string) =>
  z
    .string()
    .refine(
      (text) => schemes.test(text) && URL.canParse(text.replace('@/', '@host/')),
      `must be a URL such as ${example}`,
    );

const postgresUrl = urlOf(/^postgres(ql)?:\/\//, 'postgres://user:password@host:5432/database');
const webUrl = urlOf(/^https?:\/\//, 'https://example.org');

const wholeNumber = (min: number, max: number) =>
  z
    .string()
    .refine(
      (text) => /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max,
      `must be a whole number from ${min} to ${max}`,
    )
    .transform(Number);

export const port = wholeNumber(0, 65_535);

/** Every setting, by its name in the environment. docs/operations.md describes them. */
const schema = z.object({
  DATABASE_URL: postgresUrl.optional(),
  DATABASE_APP_URL: postgresUrl.optional(),
  REDIS_URL: urlOf(/^rediss?:\/\//, 'redis://host:6379').optional(),
  PORT: port.default(4000),
  CAREGATE_PLATFORM_KEY: z
    .string()
    .regex(/^[!-~]{16,}$/, 'must be at least 16 characters, with no spaces')
    .optional(),
  CAREGATE_ENCRYPTION_KEYS: z.string().optional(),
  CAREGATE_ALLOW_HOSTS: z
    .string()
    .default('')
    .transform((list, context) => {
      const message = 'must list host names, addresses or CIDR ranges, with commas between and no scheme or port';
      return parseAllowedHosts(list) ?? (context.addIssue(message), z.NEVER);
    }),
  CAREGATE_SMTP_URL: z
    .url({ protocol: /^smtps?$/, error: 'must be a URL such as smtps://user:password@host:465' })
    .optional(),
  CAREGATE_MAIL_FROM: z
    .string()
    .regex(
      /^([^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@]+@[^\s<>@]+)$/,
      'must be an address such as Clinic <care@example.org>',
    )
    .optional(),
  CAREGATE_OIDC_ISSUER: webUrl.optional(),
  CAREGATE_OIDC_AUDIENCE: z.string().optional(),
  CAREGATE_OIDC_JWKS_URL: webUrl.optional(),
  CAREGATE_RETENTION_MONTHS: wholeNumber(1, 1200).optional(),
  CAREGATE_ARCHIVE_DIR: z.string().optional(),
  CAREGATE_POOL_SIZE: wholeNumber(2, 1000).default(10),
  CAREGATE_PREPARED_STATEMENTS: z.stringbool('must be true or false').default(true),
  CAREGATE_METRICS_PORT: port.optional(),
  CAREGATE_METRICS_HOST: z.string().default('127.0.0.1'),
  OTEL_EXPORTER_OTLP_ENDPOINT: webUrl.optional(),
  OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: webUrl.optional(),
  OTEL_SDK_DISABLED: z.stringbool('must be true or false').default(false),
  OTEL_TRACES_SAMPLER: z.enum(samplerNames, `must be one of ${samplerNames.join(', ')}`).default('parentbased_always_on'),
  OTEL_TRACES_SAMPLER_ARG: z
    .string()
    .regex(/^(0?\.\d+|[01](\.0*)?)$/, 'must be a number from 0 to 1')
    .transform(Number)
    .default(1),
  ...guardSettings.shape,
  CAREGATE_GRAPHIQL: z.stringbool('must be true or false').optional(),
  CAREGATE_LOG_LEVEL: z.enum(logLevels, `must be one of ${logLevels.join(', ')}`).default('info'),
  CAREGATE_URL: webUrl.optional(),
  CAREGATE_KEY: z.string().optional(),
});

export type Settings = z.output<typeof schema>;

export const settingNames = Object.keys(schema.shape);

/** A setting that is empty counts as not set. A message never repeats a value, which may hold a password. */
export function readSettings(environment: NodeJS.ProcessEnv = process.env): Settings {
  const given = Object.fromEntries(settingNames.map((name) => [name, environment[name]?.trim() || undefined]));
  const { data, error } = schema.safeParse(given);
  if (error)
    throw new SetupError(`${error.issues.map(({ path, message }) => `${String(path[0])} ${message}`).join('; ')}.`);
  return data;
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
