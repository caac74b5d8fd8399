import { createHash } from 'node:crypto';

import { isOneOf } from '../../db/conditions.js';
import { rowsWhere } from '../../db/selection.js';
import { mayBeBadRow } from '../../db/sql-error.js';
import { deliveries } from '../../db/tables/deliveries.js';
import { alsoAt } from '../../engine/exposure.js';
import type { Failure } from '../../engine/protocol.js';
import { createBatcher, fulfilled, splitOnFailure } from '../../lib/batching.js';
import { byId, groupBy, required } from '../../lib/collections.js';
import { asSystem, type SystemWork } from '../catalog.js';
import { type Clearance, type Notice, passGate } from '../disclosures/gate.js';
import { traceAttempt } from '../monitoring/deliveries.js';
import { perProcess, type Services } from '../services.js';
import { runWork, type Work } from '../work.js';
import type { Delivery, Outcome, Parcel } from './carrier.js';
import { carriers } from './carriers.js';
import { fillRoom } from './leases.js';
import { blockedFor, conclude, failAttempt, logAttempt } from './outcomes.js';

const DEFAULT_SEND_MS = 75_000;
/** Time to record the outcome, after the send has had all of its own. */
const GRACE_MS = 15_000;
/** How many attempts begin, or end, in one transaction. */
export const ATTEMPTS_PER_BATCH = 50;
/** Answers come one by one. Recording the first alone would free one place, and so make a job and a batch of one. */
const LINGER_MS = 10;

type Packed = { delivery: Delivery; parcel: Parcel };
type Cleared = Packed & { body: string; notice: Notice | null };
type Sent = Cleared & { outcome: Outcome; durationMs: number };

const broken = (id: string): Failure => ({
  code: 'internal_error',
  message: `Caregate could not send this. The log has it under ${id}.`,
  transient: true,
});

/** Makes one attempt at a delivery that the tenant's turn has leased. For any other, it does nothing. */
export async function attemptDelivery(services: Services, organizationId: string, deliveryId: string): Promise<void> {
  const report = (err: unknown) => services.log.error({ err, organizationId, deliveryId }, 'A delivery broke down');
  const cleared = await beginnings(services)
    .add(organizationId, deliveryId)
    .catch(async (error: unknown) => {
      if (!mayBeBadRow(error)) throw error;
      report(error);
      await runWork(services, organizationId, async (work) => {
        const [system, taken] = await Promise.all([asSystem(work), take(work, [deliveryId])]);
        for (const delivery of taken) await failAttempt(system, delivery, broken(deliveryId));
      });
    });
  if (!cleared) return;

  const startedAt = performance.now();
  const outcome = await traceAttempt(services, cleared.delivery, (trace) =>
    cleared.parcel.send(services, cleared.body, cleared.notice, trace).catch((error: unknown): Outcome => {
      report(error);
      return { ok: false, error: broken(deliveryId) };
    }),
  );
  const durationMs = Math.round(performance.now() - startedAt);
  await endings(services).add(organizationId, { outcome, durationMs, ...cleared });
  await fillRoom(services, organizationId);
}

/** A tenant's jobs that run at the same time share a transaction. */
const shared = <Item, Result>(run: (work: Work, items: Item[]) => Promise<Result[]>, lingerMs?: number) =>
  perProcess((services) =>
    createBatcher<Item, Result>({
      maxWeight: ATTEMPTS_PER_BATCH,
      lingerMs,
      flush: (organizationId, items) =>
        splitOnFailure(
          items,
          async (some) => (await runWork(services, organizationId, (work) => run(work, some))).map(fulfilled),
          mayBeBadRow,
        ),
    }),
  );

const beginnings = shared(begin);
const endings = shared(end, LINGER_MS);

const lock = ({ orm }: Work, ids: string[]) =>
  rowsWhere(orm, deliveries, isOneOf(deliveries.id, ids), 'order by id for no key update');

/** Those that wait for a job, with the new attempt counted. */
async function take(work: Work, ids: string[]): Promise<Delivery[]> {
  return (await lock(work, ids))
    .filter(({ status, attemptStartedAt }) => status === 'SENDING' && attemptStartedAt === null)
    .map((delivery) => ({ ...delivery, attempts: delivery.attempts + 1 }));
}

async function begin(given: Work, ids: string[]): Promise<(Cleared | undefined)[]> {
  // Before any row, as whatever closes the gate may go on to change deliveries.
  given.lock('gate', { shared: true });
  const [work, taken] = await Promise.all([asSystem(given), take(given, ids)]);
  const cleared = new Map<string, Cleared>();
  for (const { delivery, parcel, clearance } of await clear(work, await pack(work, taken))) {
    if (!clearance.allowed) {
      await failAttempt(work, delivery, blockedFor(clearance.reason));
      continue;
    }
    const { id, attempts } = delivery;
    const now = work.services.clock.now();
    const dueAt = new Date(now.getTime() + (parcel.timeoutMs ?? DEFAULT_SEND_MS) + GRACE_MS);
    work.update(deliveries, { id, attempts, attemptStartedAt: now, dueAt });
    cleared.set(id, { delivery, parcel, body: clearance.body, notice: clearance.notice });
  }
  // Two jobs for one delivery may share a batch.
  return ids.map((id, index) => (ids.indexOf(id) === index ? cleared.get(id) : undefined));
}

async function pack(work: SystemWork, taken: Delivery[]): Promise<Packed[]> {
  const packed: Packed[] = [];
  for (const [route, group] of groupBy(taken, ({ route }) => route)) {
    const parcels = await required(carriers[route], `a carrier for ${route}`).pack(work, group);
    for (const [index, delivery] of group.entries()) {
      const parcel = required(parcels[index], 'a parcel');
      if ('send' in parcel) packed.push({ delivery, parcel });
      else await failAttempt(work, delivery, parcel);
    }
  }
  return packed;
}

/** The sensitivity and the patients come from the delivery, so no carrier can understate them. */
async function clear(work: Work, packed: Packed[]): Promise<(Packed & { clearance: Clearance })[]> {
  const passages = packed.flatMap(({ delivery, parcel }) => {
    const { id: deliveryId, route } = delivery;
    const { sensitivity, patients } = alsoAt(parcel.floor ?? 'GENERAL', delivery);
    const compose = (notice: Notice | null) => parcel.compose(notice);
    return parcel.passage ? { deliveryId, ...parcel.passage, route, sensitivity, patients, compose } : [];
  });
  const clearances = await passGate(work, passages);
  return packed.map((each) => ({
    clearance: each.parcel.passage
      ? required(clearances.shift(), 'a clearance')
      : { allowed: true, body: each.parcel.compose(null), notice: null },
    ...each,
  }));
}

async function end(given: Work, sent: Sent[]): Promise<void[]> {
  const ids = sent.map(({ delivery }) => delivery.id);
  const [work, rows] = await Promise.all([asSystem(given), lock(given, ids).then(byId)]);
  for (const { delivery, parcel, body, outcome, durationMs } of sent) {
    const current = rows.get(delivery.id);
    if (!current) continue;
    logAttempt(work, delivery, outcome, { durationMs, payloadHash: createHash('sha256').update(body).digest('hex') });
    await parcel.settle?.(work, outcome);
    // Otherwise it was cancelled meanwhile, or this attempt was given up for lost.
    if (current.attemptStartedAt && current.attempts === delivery.attempts)
      await conclude(work, current, outcome, parcel);
  }
  return sent.map(() => undefined);
}
