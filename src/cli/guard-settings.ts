import { z } from 'zod';

import { POOL_WAIT_MS, STATEMENT_TIMEOUT_MS } from '../db/timeouts.js';
import { parseAllowedHosts } from '../lib/outbound/addresses.js';
import { parseOrigins } from '../server/guards/origins.js';
import { defaultLimits, type GuardSettings } from '../server/guards/settings.js';

const MOST = 1_000_000_000;

const limit = (usual: number) =>
  z
    .string()
    .refine((text) => /^[1-9]\d*$/.test(text) && Number(text) <= MOST, `must be a whole number from 1 to ${MOST}`)
    .transform(Number)
    .default(usual);

/** docs/limits.md describes them. */
export const guardSettings = z.object({
  CAREGATE_MAX_QUERY_DEPTH: limit(defaultLimits.queryDepth),
  CAREGATE_MAX_QUERY_ALIASES: limit(defaultLimits.queryAliases),
  CAREGATE_MAX_QUERY_COST: limit(defaultLimits.queryCost),
  CAREGATE_RATE_PER_KEY: limit(defaultLimits.ratePerKey),
  CAREGATE_RATE_PER_ORGANIZATION: limit(defaultLimits.ratePerOrganization),
  CAREGATE_RATE_PER_ADDRESS: limit(defaultLimits.ratePerAddress),
  CAREGATE_MAX_OPERATIONS: limit(defaultLimits.operations),
  CAREGATE_MAX_LONG_POLLS: limit(defaultLimits.longPolls),
  CAREGATE_MAX_SOCKETS: limit(defaultLimits.sockets),
  CAREGATE_MAX_SOCKETS_PER_ORGANIZATION: limit(defaultLimits.socketsPerOrganization),
  CAREGATE_MAX_SOCKETS_PER_KEY: limit(defaultLimits.socketsPerKey),
  CAREGATE_MAX_SUBSCRIPTIONS: limit(defaultLimits.subscriptions),
  CAREGATE_MAX_SUBSCRIPTIONS_PER_ORGANIZATION: limit(defaultLimits.subscriptionsPerOrganization),
  CAREGATE_MAX_SUBSCRIPTIONS_PER_SOCKET: limit(defaultLimits.subscriptionsPerSocket),
  CAREGATE_STATEMENT_TIMEOUT_MS: limit(STATEMENT_TIMEOUT_MS),
  CAREGATE_POOL_WAIT_MS: limit(POOL_WAIT_MS),
  CAREGATE_ALLOW_ORIGINS: z
    .string()
    .default('')
    .transform((list, context) => {
      const message = 'must be * or list origins such as https://app.example.org, with commas between and no path';
      return parseOrigins(list) ?? (context.addIssue(message), z.NEVER);
    }),
  CAREGATE_TRUSTED_PROXIES: z
    .string()
    .default('')
    .transform((list, context) => {
      const proxies = parseAllowedHosts(list);
      const message = 'must list addresses or CIDR ranges, with commas between';
      return proxies?.names.size === 0 ? proxies : (context.addIssue(message), z.NEVER);
    }),
});

type Settings = z.output<typeof guardSettings>;

export const guardsOf = (settings: Settings): Required<GuardSettings> => ({
  queryDepth: settings.CAREGATE_MAX_QUERY_DEPTH,
  queryAliases: settings.CAREGATE_MAX_QUERY_ALIASES,
  queryCost: settings.CAREGATE_MAX_QUERY_COST,
  ratePerKey: settings.CAREGATE_RATE_PER_KEY,
  ratePerOrganization: settings.CAREGATE_RATE_PER_ORGANIZATION,
  ratePerAddress: settings.CAREGATE_RATE_PER_ADDRESS,
  operations: settings.CAREGATE_MAX_OPERATIONS,
  longPolls: settings.CAREGATE_MAX_LONG_POLLS,
  sockets: settings.CAREGATE_MAX_SOCKETS,
  socketsPerOrganization: settings.CAREGATE_MAX_SOCKETS_PER_ORGANIZATION,
  socketsPerKey: settings.CAREGATE_MAX_SOCKETS_PER_KEY,
  subscriptions: settings.CAREGATE_MAX_SUBSCRIPTIONS,
  subscriptionsPerOrganization: settings.CAREGATE_MAX_SUBSCRIPTIONS_PER_ORGANIZATION,
  subscriptionsPerSocket: settings.CAREGATE_MAX_SUBSCRIPTIONS_PER_SOCKET,
  origins: settings.CAREGATE_ALLOW_ORIGINS,
  proxies: settings.CAREGATE_TRUSTED_PROXIES,
});

export const timeoutsOf = (settings: Settings) => ({
  statementTimeoutMs: settings.CAREGATE_STATEMENT_TIMEOUT_MS,
  poolWaitMs: settings.CAREGATE_POOL_WAIT_MS,
});
