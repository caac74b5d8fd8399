import { auditEntries } from '../../db/tables/audit.js';
import { createBatcher, fulfilled } from '../../lib/batching.js';
import { errorCatalog, type ErrorCode } from '../../lib/errors.js';
import { type Actor, type Origin, PLATFORM_ID } from '../access/caller.js';
import { perProcess, type Services } from '../services.js';
import { runWork } from '../work.js';

export interface Refusal {
  /** Absent if the credential is unknown; the row then goes to the platform's log. */
  actor: Pick<Actor, 'organizationId' | 'principalId' | 'kind' | 'actingSessionId' | 'elevationId'> | undefined;
  origin: Origin;
  action: string;
  code: ErrorCode;
  entityId?: string;
}

const batcherOf = perProcess((services) =>
  createBatcher<Refusal, void>({
    maxWeight: 500,
    flush: (organizationId, refusals) =>
      runWork(services, organizationId, (work) => {
        for (const { actor, origin, action, code, entityId } of refusals) {
          work.insert(auditEntries, {
            ...work.newRecord(),
            actorId: actor?.principalId,
            actorKind: actor?.kind,
            action,
            outcome: errorCatalog[code].status >= 500 ? 'FAILED' : 'REFUSED',
            errorCode: code,
            entityId,
            requestId: origin.requestId,
            ipAddress: origin.ipAddress,
            actingSessionId: actor?.actingSessionId,
            elevationId: actor?.elevationId,
          });
        }
        return refusals.map(() => fulfilled(undefined));
      }),
  }),
);

/** Nobody waits for the refusals of an outage, so nothing else bounds how many of them queue up. */
const MAX_PENDING = 10_000;
const backlogOf = perProcess(() => ({ size: 0 }));

/** Commits apart from what was refused, which has rolled back. Never throws: the caller must hear the first error. */
export async function auditRefusal(services: Services, refusal: Refusal): Promise<void> {
  const backlog = backlogOf(services);
  try {
    if (++backlog.size > MAX_PENDING) throw new Error('Too many refusals are waiting to be written.');
    await batcherOf(services).add(refusal.actor?.organizationId ?? PLATFORM_ID, refusal);
  } catch (err) {
    const { origin, action, code, actor } = refusal;
    services.log.error(
      { err, requestId: origin.requestId, action, code, actorId: actor?.principalId },
      'A refusal was not audited',
    );
  } finally {
    backlog.size -= 1;
  }
}
