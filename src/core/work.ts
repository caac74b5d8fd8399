import { auditEntries } from '../db/tables/audit.js';
import type { Transaction } from '../db/transaction.js';
import type { Caller } from './access/caller.js';
import { diffOf, type Snapshot } from './audit/diff.js';
import type { Entity } from './entity.js';
import { appendChanges, type Change } from './feed/changes.js';
import type { Metrics } from './monitoring/metrics.js';
import type { Services } from './services.js';

export type Author = Pick<
  Caller,
  'principalId' | 'kind' | 'requestId' | 'ipAddress' | 'actingSessionId' | 'elevationId'
>;

/** What happened to one record. `before` is null for a creation, `after` for a deletion. */
export interface Effect {
  entity: Entity<unknown>;
  id: string;
  before: Snapshot | null;
  after: Snapshot | null;
}

/** A tenant's transaction, with the audit rows, live updates and wake-ups that stand or fall with it. */
export interface Work extends Transaction {
  readonly services: Services;
  readonly organizationId: string;
  readonly now: Date;
  /** The span that the executions and deliveries queued here hang below. */
  readonly traceparent?: string;
  /** The first columns of a new row. */
  newRecord(): { organizationId: string; id: string; createdAt: Date };
  audit(author: Author, action: string, effect?: Effect): void;
  announce(change: Change): void;
  /** Has a worker look at this tenant once the transaction has committed. */
  wake(): void;
  afterCommit(callback: () => void): void;
  /** Runs `action` unless this transaction has already run one of this name. */
  once(name: string, action: () => void): void;
}

/** The same transaction, for the part of it that one request or one span has caused. */
export function inTrace<Given extends Work>(work: Given, { traceparent }: { traceparent?: string }): Given {
  return traceparent === undefined ? work : { ...work, traceparent };
}

/** Counts once the transaction has committed, so what is rolled back or run again is not counted twice. */
export function measure(work: Work, count: (metrics: Metrics) => void): void {
  const { metrics } = work.services;
  if (metrics) work.afterCommit(() => count(metrics));
}

export async function runWork<Result>(
  services: Services,
  organizationId: string,
  body: (work: Work) => Result | Promise<Result>,
): Promise<Result> {
  const wake = () => services.wakeTenant(organizationId);
  const { result, callbacks } = await services.database.transact(organizationId, async (transaction) => {
    const now = services.clock.now();
    const changes: Change[] = [];
    const callbacks = new Set<() => void>();
    const ran = new Set<string>();
    const newRecord = () => ({ organizationId, id: services.newId(), createdAt: now });
    const work: Work = {
      services,
      ...transaction,
      organizationId,
      now,
      newRecord,
      audit: (author, action, effect) =>
        transaction.insert(auditEntries, {
          actorId: author.principalId,
          ...newRecord(),
          actorKind: author.kind,
          action,
          outcome: 'SUCCEEDED',
          entityType: effect?.entity.name,
          entityId: effect?.id,
          diff: effect && diffOf(effect.entity, effect.before, effect.after),
          requestId: author.requestId,
          ipAddress: author.ipAddress,
          actingSessionId: author.actingSessionId,
          elevationId: author.elevationId,
        }),
      announce: (change) => void changes.push(change),
      wake: () => void callbacks.add(wake),
      afterCommit: (callback) => void callbacks.add(callback),
      once(name, action) {
        if (ran.has(name)) return;
        ran.add(name);
        action();
      },
    };
    const result = await body(work);
    if (changes.length > 0) {
      appendChanges(transaction, organizationId, now, changes);
      callbacks.add(() => services.bus.publish('feed', organizationId));
    }
    return { result, callbacks };
  });
  for (const callback of callbacks) callback();
  return result;
}
