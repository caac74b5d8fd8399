import { z } from 'zod';

import { logLevels } from '../lib/log.js';
import { parseAllowedHosts } from '../lib/outbound/addresses.js';
import { samplerNames } from '../lib/tracing/tracer.js';
import { guardSettings } from './guard-settings.js';
import { type Setting, setting } from './setting.js';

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

/** Every setting, by its name in the environment. */
export const settingCatalog = {
  DATABASE_URL: setting(
    postgresUrl.optional(),
    'For `migrate` and retention, the database as the role that owns the tables. For `serve` and `worker`, see [Production](../operations.md#production).',
  ),
  DATABASE_APP_URL: setting(
    postgresUrl.optional(),
    'The database as the restricted role. `migrate`, `serve` and `worker` need it.',
  ),
  REDIS_URL: setting(
    urlOf(/^rediss?:\/\//, 'redis://host:6379').optional(),
    'Moves jobs, live wake-ups, channels and rate counts from PostgreSQL to [Redis](../operations.md#redis).',
  ),
  PORT: setting(port.default(4000), "The gateway's port. `--port` overrides it, and 0 picks a free one."),
  CAREGATE_PLATFORM_KEY: setting(
    z
      .string()
      .regex(/^[!-~]{16,}$/, 'must be at least 16 characters, with no spaces')
      .optional(),
    "The operator's key, which creates organizations. At least 16 characters.",
    '`dev` makes one',
  ),
  CAREGATE_ENCRYPTION_KEYS: setting(
    z.string().optional(),
    '[The keyring](protection.md#encryption), as `2:<key>,1:<key>`. Give `serve` and `worker` the same.',
    'a key derived from the platform key',
  ),
  CAREGATE_ALLOW_HOSTS: setting(
    z
      .string()
      .default('')
      .transform((list, context) => {
        const message = 'must list host names, addresses or CIDR ranges, with commas between and no scheme or port';
        return parseAllowedHosts(list) ?? (context.addIssue(message), z.NEVER);
      }),
    'Private or plain-HTTP hosts that [outbound calls](webhooks.md#where-calls-may-go) may reach. Give `serve` and `worker` the same list.',
  ),
  CAREGATE_SMTP_URL: setting(
    z.url({ protocol: /^smtps?$/, error: 'must be a URL such as smtps://user:password@host:465' }).optional(),
    'The relay for [e-mail](tasks.md#e-mail-sms-and-push), as `smtp://` or `smtps://user:password@host:port`. Workers read it.',
  ),
  CAREGATE_MAIL_FROM: setting(
    z
      .string()
      .regex(
        /^([^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@]+@[^\s<>@]+)$/,
        'must be an address such as Clinic <care@example.org>',
      )
      .optional(),
    'The sender of e-mail. It is needed with a relay.',
  ),
  CAREGATE_OIDC_ISSUER: setting(webUrl.optional(), "The `iss` of people's tokens. Set it together with the audience."),
  CAREGATE_OIDC_AUDIENCE: setting(z.string().optional(), "The `aud` of people's tokens."),
  CAREGATE_OIDC_JWKS_URL: setting(webUrl.optional(), "The issuer's keys.", 'found by discovery'),
  CAREGATE_OIDC_CLIENT_ID: setting(
    z.string().optional(),
    "The console's public client at that issuer, through which people [sign in](console.md#signing-in).",
    'only keys sign in',
  ),
  CAREGATE_OIDC_SCOPE: setting(
    z
      .string()
      .regex(/(^| )openid( |$)/, 'must include openid, with spaces between the scopes')
      .default('openid'),
    'The scopes that the console asks for. Many providers give a refresh token only with `offline_access`.',
  ),
  CAREGATE_RETENTION_MONTHS: setting(
    wholeNumber(1, 1200).optional(),
    'Turns on [retention](protection.md#retention) in `worker` and `dev`: how many months stay in the database.',
    'keep everything',
  ),
  CAREGATE_ARCHIVE_DIR: setting(
    z.string().optional(),
    'Where retention writes its archives. Set it together with the months.',
  ),
  CAREGATE_POOL_SIZE: setting(
    wholeNumber(2, 1000).default(10),
    "Database connections for each process, besides BullMQ's and one for LISTEN.",
  ),
  CAREGATE_PREPARED_STATEMENTS: setting(
    z.stringbool('must be true or false').default(true),
    '`false` for a [pooler](../operations.md#pgbouncer) that does not keep track of them.',
  ),
  CAREGATE_METRICS_PORT: setting(
    port.optional(),
    'A second listener, for [metrics and readiness](monitoring.md#the-operators-port).',
    'off',
  ),
  CAREGATE_METRICS_HOST: setting(
    z.string().default('127.0.0.1'),
    "That listener's address. It asks for no credentials, so do not expose it.",
  ),
  OTEL_EXPORTER_OTLP_ENDPOINT: setting(
    webUrl.optional(),
    'Turns on [tracing](monitoring.md#traces). Spans go to `/v1/traces` below it.',
    'off',
  ),
  OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: setting(webUrl.optional(), 'The same, as a whole URL.'),
  OTEL_SDK_DISABLED: setting(z.stringbool('must be true or false').default(false), '`true` turns tracing off.'),
  OTEL_TRACES_SAMPLER: setting(
    z.enum(samplerNames, `must be one of ${samplerNames.join(', ')}`).default('parentbased_always_on'),
    '`always_on`, `always_off` or `traceidratio`, each also after `parentbased_`.',
  ),
  OTEL_TRACES_SAMPLER_ARG: setting(
    z
      .string()
      .regex(/^(0?\.\d+|[01](\.0*)?)$/, 'must be a number from 0 to 1')
      .transform(Number)
      .default(1),
    'The ratio for `traceidratio`, from 0 to 1.',
  ),
  ...guardSettings,
  CAREGATE_GRAPHIQL: setting(
    z.stringbool('must be true or false').optional(),
    'Whether to serve GraphiQL: `true` or `false`.',
    'on for `dev` only',
  ),
  CAREGATE_LOG_LEVEL: setting(
    z.enum(logLevels, `must be one of ${logLevels.join(', ')}`).default('info'),
    '`debug`, `info`, `warn`, `error` or `silent`.',
  ),
  CAREGATE_URL: setting(
    webUrl.optional(),
    'The gateway, for commands that call the API, such as `apply` and `audit`.',
    '127.0.0.1 at `PORT`',
  ),
  CAREGATE_KEY: setting(z.string().optional(), 'The key for those commands.'),
} satisfies Record<string, Setting>;
