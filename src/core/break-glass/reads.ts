import { auditEntries } from '../../db/tables/audit.js';
import type { Caller } from '../access/caller.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import { lockElevations, notElevated, openElevationIn } from './elevations.js';

/** A root field that was asked for, or (as the action `read`) a record that was loaded for it. */
export interface Read {
  action: string;
  entityType?: string;
  entityId?: string;
}

/** Return no data unless this has succeeded. It throws if the elevation has ended meanwhile. */
export function auditReads(services: Services, caller: Caller, reads: readonly Read[]): Promise<void> {
  const { principalId: actorId, kind: actorKind, requestId, ipAddress, elevationId } = caller;
  return runWork(services, caller.organizationId, async (work) => {
    lockElevations(work, { shared: true });
    if ((await openElevationIn(work.orm, services))?.id !== elevationId) throw notElevated();
    const author = { actorId, actorKind, requestId, ipAddress, elevationId };
    for (const read of reads)
      work.insert(auditEntries, { ...work.newRecord(), ...author, ...read, outcome: 'SUCCEEDED' });
  });
}
