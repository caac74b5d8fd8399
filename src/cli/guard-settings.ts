import { z } from 'zod';

import { POOL_WAIT_MS, STATEMENT_TIMEOUT_MS } from '../db/timeouts.js';
import { parseAllowedHosts } from '../lib/outbound/addresses.js';
import { parseOrigins } from '../server/guards/origins.js';
import { defaultLimits, type GuardSettings } from '../server/guards/settings.js';
import { setting, type ValuesOf } from './setting.js';

const MOST = 1_000_000_000;

const limit = (usual: number) =>
  z
    .string()
    .refine((text) => /^[1-9]\d*$/.test(text) && Number(text) <= MOST, `must be a whole number from 1 to ${MOST}`)
    .transform(Number)
    .default(usual);

export const guardSettings = {
  CAREGATE_MAX_QUERY_DEPTH: setting(limit(defaultLimits.queryDepth), "How deep an operation's fields may nest."),
  CAREGATE_MAX_QUERY_ALIASES: setting(
    limit(defaultLimits.queryAliases),
    'How many fields with a selection an operation may alias.',
  ),
  CAREGATE_MAX_QUERY_COST: setting(
    limit(defaultLimits.queryCost),
    'The highest [cost](limits.md#the-size-of-an-operation) of an operation.',
  ),
  CAREGATE_RATE_PER_KEY: setting(
    limit(defaultLimits.ratePerKey),
    '[Requests a minute](limits.md#rates), on all nodes together, for each key, inbound webhook or person.',
  ),
  CAREGATE_RATE_PER_ORGANIZATION: setting(
    limit(defaultLimits.ratePerOrganization),
    'Requests a minute for each organization.',
  ),
  CAREGATE_RATE_PER_ADDRESS: setting(
    limit(defaultLimits.ratePerAddress),
    'Requests a minute with no valid credential or signature, for each IPv4 address or IPv6 /64.',
  ),
  CAREGATE_MAX_OPERATIONS: setting(
    limit(defaultLimits.operations),
    'Queries, mutations and events [under way on a node](limits.md#caps). One organization gets half.',
  ),
  CAREGATE_MAX_LONG_POLLS: setting(
    limit(defaultLimits.longPolls),
    'Calls in their `waitSeconds` on a node. One organization gets half.',
  ),
  CAREGATE_MAX_SOCKETS: setting(limit(defaultLimits.sockets), 'Sockets on a node.'),
  CAREGATE_MAX_SOCKETS_PER_ORGANIZATION: setting(
    limit(defaultLimits.socketsPerOrganization),
    "One organization's sockets on a node.",
  ),
  CAREGATE_MAX_SOCKETS_PER_KEY: setting(limit(defaultLimits.socketsPerKey), "One key's or person's sockets on a node."),
  CAREGATE_MAX_SUBSCRIPTIONS: setting(
    limit(defaultLimits.subscriptions),
    'Subscriptions on a node, over sockets and server-sent events.',
  ),
  CAREGATE_MAX_SUBSCRIPTIONS_PER_ORGANIZATION: setting(
    limit(defaultLimits.subscriptionsPerOrganization),
    "One organization's subscriptions on a node.",
  ),
  CAREGATE_MAX_SUBSCRIPTIONS_PER_SOCKET: setting(
    limit(defaultLimits.subscriptionsPerSocket),
    'Subscriptions on one socket.',
  ),
  CAREGATE_STATEMENT_TIMEOUT_MS: setting(
    limit(STATEMENT_TIMEOUT_MS),
    "How long one statement on an organization's data may take.",
  ),
  CAREGATE_POOL_WAIT_MS: setting(limit(POOL_WAIT_MS), 'How long a request or a job waits for a database connection.'),
  CAREGATE_ALLOW_ORIGINS: setting(
    z
      .string()
      .default('')
      .transform((list, context) => {
        const message = 'must be * or list origins such as https://app.example.org, with commas between and no path';
        return parseOrigins(list) ?? (context.addIssue(message), z.NEVER);
      }),
    'The origins whose [pages](limits.md#browsers) may call the API, or `*`.',
  ),
  CAREGATE_TRUSTED_PROXIES: setting(
    z
      .string()
      .default('')
      .transform((list, context) => {
        const proxies = parseAllowedHosts(list);
        const message = 'must list addresses or CIDR ranges, with commas between';
        return proxies?.names.size === 0 ? proxies : (context.addIssue(message), z.NEVER);
      }),
    'The addresses and CIDR ranges of the [proxies](limits.md#behind-a-proxy) whose forwarding headers are believed.',
  ),
};

type Settings = ValuesOf<typeof guardSettings>;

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
