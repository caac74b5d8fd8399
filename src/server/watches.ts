import type { Actor } from '../core/access/caller.js';
import { notElevated } from '../core/break-glass/elevations.js';
import { accessVersionOf, forgetAccess } from '../core/identity/grants.js';
import type { Identity } from '../core/identity/identity.js';
import type { Services } from '../core/services.js';
import { coalesce } from '../lib/batching.js';
import { groupBy, remember } from '../lib/collections.js';
import { AppError } from '../lib/errors.js';

const RECHECK_MS = 1000;
/** Leaves room in the pool for requests while many credentials are checked. */
const CHECKS_AT_ONCE = 20;

interface Watch {
  authorization: string | undefined;
  actor: Actor;
  onLost(reason: AppError): void;
  /** The organization's version when the credential last passed, and when it ends. */
  passed?: { version: number; expiresAt: number };
}

type Identify = (authorization: string | undefined, organizationId: string) => Promise<Identity>;

/**
 * Notices when the credentials of sockets and waiting calls lose their rights. An organization costs one statement a
 * second, and its credentials are looked up again only once its configuration has changed.
 */
export class Watches {
  private readonly tenants = new Map<string, { watches: Set<Watch>; version?: number }>();
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly services: Services,
    private readonly identify: Identify,
  ) {
    // While the database is down no update is read either, so waiting for the next round gives nothing away.
    const review = coalesce(
      (organizationId) => this.review(organizationId),
      () => undefined,
    );
    this.timer = setInterval(() => {
      const now = services.clock.now().getTime();
      for (const [organizationId, { watches }] of this.tenants) {
        void this.check([...watches].filter(({ passed }) => !passed || passed.expiresAt <= now));
        review(organizationId);
      }
    }, RECHECK_MS).unref();
  }

  /** Returns a function that stops watching. */
  add(watch: Watch): () => void {
    remember(this.tenants, watch.actor.organizationId, () => ({ watches: new Set<Watch>() })).watches.add(watch);
    return () => void this.remove(watch);
  }

  close(): void {
    clearInterval(this.timer);
  }

  private remove(watch: Watch): boolean {
    const { organizationId } = watch.actor;
    const watches = this.tenants.get(organizationId)?.watches;
    const removed = watches?.delete(watch) ?? false;
    if (watches?.size === 0) this.tenants.delete(organizationId);
    return removed;
  }

  private async review(organizationId: string): Promise<void> {
    const tenant = this.tenants.get(organizationId);
    if (!tenant) return;
    const version = await accessVersionOf(this.services, organizationId);
    // The hint that should have emptied the cache may have been lost.
    if (version !== tenant.version) forgetAccess(this.services, organizationId);
    tenant.version = version;
    await this.check([...tenant.watches].filter(({ passed }) => passed && passed.version !== version));
  }

  private async check(watches: Watch[]): Promise<void> {
    const groups = [...groupBy(watches, ({ authorization }) => authorization).values()];
    while (groups.length > 0)
      await Promise.allSettled(groups.splice(0, CHECKS_AT_ONCE).map((group) => this.checkOne(group)));
  }

  private async checkOne(watches: Watch[]): Promise<void> {
    const [first] = watches;
    if (!first) return;
    const { organizationId } = first.actor;
    const version = this.tenants.get(organizationId)?.version;
    const { actor, refusal, expiresAt } = await this.identify(first.authorization, organizationId);
    for (const watch of watches) {
      const reason = refusal ?? lossBetween(watch.actor, actor);
      if (reason && this.remove(watch)) watch.onLost(reason);
      // These rights can end with no change of version: with a consent, a representative's term or an elevation.
      const fleeting =
        watch.actor.own !== undefined ||
        watch.actor.elevationId !== undefined ||
        watch.actor.actingSessionId !== undefined;
      if (!fleeting && version !== undefined) watch.passed = { version, expiresAt: expiresAt?.getTime() ?? Infinity };
    }
  }
}

function lossBetween(before: Actor, now: Actor): AppError | undefined {
  if (before.elevationId !== now.elevationId) return notElevated();
  // A subscription goes by the patients that it began with.
  if (before.own && String(before.own.readableIds) !== String(now.own?.readableIds ?? ''))
    return new AppError('forbidden', 'The patients that you act for, or their terms, have changed. Connect again.');
  const kept =
    before.role === now.role && [...before.permissions].every((permission) => now.permissions.has(permission));
  return kept ? undefined : new AppError('forbidden', 'Your role or its permissions have changed. Connect again.');
}
