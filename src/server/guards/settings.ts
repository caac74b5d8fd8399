import type { AllowedHosts } from '../../lib/outbound/addresses.js';

/** docs/reference/limits.md describes each. The rates are for all nodes together; the rest hold on each node. */
export const defaultLimits = {
  queryDepth: 20,
  queryAliases: 200,
  queryCost: 2_500_000,
  ratePerKey: 1_200_000,
  ratePerOrganization: 3_000_000,
  ratePerAddress: 3000,
  operations: 4000,
  longPolls: 5000,
  sockets: 50_000,
  socketsPerOrganization: 25_000,
  socketsPerKey: 20_000,
  subscriptions: 100_000,
  subscriptionsPerOrganization: 50_000,
  subscriptionsPerSocket: 1000,
};

export type GuardLimits = typeof defaultLimits;

export interface GuardSettings extends Partial<GuardLimits> {
  /** Besides the gateway's own. `*` stands for all. */
  origins?: readonly string[];
  /** The proxies whose `X-Forwarded-For` is believed. */
  proxies?: AllowedHosts;
}
