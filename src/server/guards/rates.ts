import type { Actor } from '../../core/access/caller.js';
import type { Services } from '../../core/services.js';
import { remember } from '../../lib/collections.js';
import { warnSparingly } from '../../lib/log.js';
import { networkOf } from './addresses.js';
import type { Counter } from './counters.js';
import type { GuardLimits } from './settings.js';
import { TurnedAway } from './turned-away.js';

const MINUTE_MS = 60_000;
/** A node reports each hundredth of a limit, so the limit is passed by about that much for each node. */
const REPORTS_PER_LIMIT = 100;
/** For all the addresses that are past their rate together. */
const TRIES_PER_SECOND = 10;

interface Usage {
  subject: string;
  limit: number;
  /** The requests of all nodes in this minute, as far as this one knows. */
  known: number;
  unreported: number;
  reporting: boolean;
}

/** Requests in each minute of the clock. A request is judged from memory, and counts are shared in the background. */
export class Rates {
  private readonly usages = new Map<string, Usage>();
  private readonly warn;
  private minute = 0;
  private tried = { second: 0, names: new Set<string>() };

  constructor(
    private readonly services: Services,
    private readonly limits: GuardLimits,
    private readonly counter: Counter,
  ) {
    this.warn = warnSparingly(services.log, 'Cannot share request counts, so each node applies the rate limits alone');
  }

  /** Counts a request, or throws `rate_limited` and does not count it. */
  charge(actor: Actor | undefined, ipAddress: string | null): void {
    const now = this.now();
    const { ratePerKey, ratePerOrganization } = this.limits;
    const usages = actor
      ? [
          this.withRoom(actor.principalId, ratePerKey, 'A key or a person', now),
          this.withRoom(`organization:${actor.organizationId}`, ratePerOrganization, 'An organization', now),
        ]
      : [this.ofAddress(ipAddress, now)];
    for (const usage of usages) {
      usage.known += 1;
      usage.unreported += 1;
      if (!usage.reporting && isWorthReporting(usage)) void this.report(usage, new Date(this.minute));
    }
  }

  /** Throws `rate_limited` if the address is past its rate, and counts nothing. */
  assertRoom(ipAddress: string | null): void {
    this.ofAddress(ipAddress, this.now());
  }

  /** The same, save that a few names pass each second: a caller with a good key may share its address with a stranger. */
  assertMayTry(name: string, ipAddress: string | null): void {
    try {
      this.assertRoom(ipAddress);
    } catch (refusal) {
      const second = Math.floor(this.now() / 1000);
      if (second !== this.tried.second) this.tried = { second, names: new Set() };
      if (this.tried.names.size < TRIES_PER_SECOND) this.tried.names.add(name);
      if (!this.tried.names.has(name)) throw refusal;
    }
  }

  /** Begins the counts afresh if a new minute has come. */
  private now(): number {
    const now = this.services.clock.now().getTime();
    const minute = now - (now % MINUTE_MS);
    if (minute !== this.minute) this.usages.clear();
    this.minute = minute;
    return now;
  }

  private ofAddress(ipAddress: string | null, now: number): Usage {
    return this.withRoom(networkOf(ipAddress), this.limits.ratePerAddress, 'An address with no valid credential', now);
  }

  private withRoom(subject: string, limit: number, who: string, now: number): Usage {
    const usage = remember(this.usages, subject, () => ({ subject, limit, known: 0, unreported: 0, reporting: false }));
    if (usage.known < limit) return usage;
    const retryAfter = Math.ceil((this.minute + MINUTE_MS - now) / 1000);
    const message = `${who} may make ${limit} requests a minute. Try again in ${retryAfter} s.`;
    throw new TurnedAway('rate_limited', message, { retryAfter });
  }

  private async report(usage: Usage, minute: Date): Promise<void> {
    usage.reporting = true;
    try {
      while (isWorthReporting(usage)) {
        const count = usage.unreported;
        usage.unreported = 0;
        const total = await this.counter.add(usage.subject, minute, count);
        usage.known = Math.max(usage.known, total + usage.unreported);
      }
    } catch (error) {
      this.warn(error);
    } finally {
      usage.reporting = false;
    }
  }
}

const isWorthReporting = ({ unreported, limit }: Usage) => unreported >= limit / REPORTS_PER_LIMIT;
