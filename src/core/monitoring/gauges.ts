import { type Backlog, backlog } from '../../db/cross-tenant.js';
import { deadLetterKinds } from '../../db/enums.js';
import { warnSparingly } from '../../lib/log.js';
import { followerCount, followerCounts } from '../feed/follow.js';
import type { Services } from '../services.js';
import type { Metrics } from './metrics.js';

const ORGANIZATIONS_SHOWN = 20;
const PENDING_KINDS = ['execution', 'signal', 'timer', 'delivery', 'job'];
/** Well within Prometheus's own time-out, so that a database that hangs does not cost the other metrics. */
const DATABASE_WAIT_MS = 5000;

/** Adds what is read at each scrape and not counted along the way. Gives the function that reads it. */
export function addGauges(services: Services, { gauge }: Metrics): () => Promise<void> {
  const { database, clock, log } = services;
  const subscriptions = gauge('subscriptions', 'Open subscriptions to the change feed.');
  const busiest = gauge('organization_subscriptions', 'Those of the organizations with the most.', 'organization_id');
  const connections = gauge('database_connections', "The pool's connections.", 'state');
  const waiting = gauge('database_waiting', 'Callers that wait for a connection.');
  const up = gauge('database_up', 'Whether the backlog could be read for this scrape.');
  const pending = gauge('pending', 'Work that is due and not done, in the whole deployment.', 'kind');
  const age = gauge('oldest_pending_age_seconds', 'How long the oldest of it has been due.', 'kind');
  const deadLetters = gauge('dead_letters', 'Pending dead letters, in the whole deployment.', 'kind');
  const depth = gauge('queue_depth', 'Jobs that can be claimed, in the deepest queues.', 'organization_id', 'queue_id');
  const warn = warnSparingly(log, 'Could not read the backlog for the metrics');

  /** Scrapes share a read that is under way, so they cannot fill the pool. */
  let reading: Promise<Backlog[] | void> | undefined;
  function read(): Promise<Backlog[] | void> {
    const shared = (reading ??= backlog(database, clock.now())
      .catch(warn)
      .finally(() => (reading = undefined)));
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, DATABASE_WAIT_MS);
      void shared.then(resolve).finally(() => clearTimeout(timer));
    });
  }

  function showBacklog(rows: Backlog[]): void {
    const total = (kind: string) => rows.find((row) => row.kind === kind) ?? { count: 0, ageSeconds: 0 };
    for (const kind of PENDING_KINDS) {
      pending.set({ kind }, total(kind).count);
      age.set({ kind }, total(kind).ageSeconds);
    }
    for (const kind of deadLetterKinds) deadLetters.set({ kind }, total(`dead ${kind}`).count);
    for (const { organizationId, queueId, count } of rows)
      if (organizationId && queueId) depth.set({ organization_id: organizationId, queue_id: queueId }, count);
  }

  return async () => {
    const pool = database.usage();
    connections.set({ state: 'busy' }, pool.busy);
    connections.set({ state: 'idle' }, pool.idle);
    waiting.set(pool.waiting);

    subscriptions.set(followerCount(services));
    busiest.reset();
    const ranked = followerCounts(services).sort((a, b) => b.count - a.count);
    for (const { organizationId, count } of ranked.slice(0, ORGANIZATIONS_SHOWN))
      busiest.set({ organization_id: organizationId }, count);

    const rows = await read();
    up.set(rows ? 1 : 0);
    // What could not be read is left out, and not shown as it last was.
    for (const each of [pending, age, deadLetters, depth]) each.reset();
    if (rows) showBacklog(rows);
  };
}
