import { and, eq, sql } from 'drizzle-orm';

import { consents, timers } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import { walkSteps } from '../../engine/definition/walk.js';
import type { Step } from '../../engine/steps/step-type.js';
import type { Catalog, SystemWork } from '../catalog.js';
import { closeGate } from '../disclosures/gate.js';
import type { EventRow } from '../events/events.js';
import type { Work } from '../work.js';
import { isActive, isOfPatient } from './consents.js';

/** The gate comes before any row, so a turn closes it at the start if a step of its executions could end a consent. */
export function closeGateIfEmitting(work: SystemWork, claims: { definition: Definition }[]): void {
  const { expiryEvents } = work.catalog;
  if (expiryEvents.size === 0) return;
  const ends = ({ step }: { step: Step }) =>
    step.type === 'emit' && 'event' in step && typeof step.event === 'string' && expiryEvents.has(step.event);
  const definitions = new Set(claims.map(({ definition }) => definition));
  if ([...definitions].some(({ steps }) => [...walkSteps(steps)].some(ends))) closeGate(work);
}

/**
 * Ends the consents that were to last until this event, in the transaction that accepts it. To the ledger that is the
 * one withdrawal, made by the system. The timers are those that `expireConsent` handles.
 */
export function endConsentsOn(work: Work, catalog: Catalog, { id, type, patient }: EventRow): void {
  if (patient === null || !catalog.expiryEvents.has(type)) return;
  closeGate(work);
  work.execute(sql`
    WITH ended AS (
      UPDATE ${consents}
      SET withdrawn_at = ${work.now}, withdrawn_by_id = ${catalog.systemPrincipalId}, expiry_event_id = ${id}
      WHERE ${and(eq(consents.expiresOnEvent, type), isOfPatient(patient), isActive(work.now))}
      RETURNING organization_id, id, withdrawn_at
    )
    INSERT INTO ${timers} (organization_id, due_at, timer)
    SELECT organization_id, withdrawn_at, json_build_object('kind', 'expireConsent', 'id', id, 'byEvent', true) FROM ended`);
  work.wake();
}
