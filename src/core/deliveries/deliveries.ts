import { and, isNull, type SQL, sql } from 'drizzle-orm';

import { equalsIfGiven, oneOfIfGiven } from '../../db/conditions.js';
import type { DeliveryStatus, Route } from '../../db/enums.js';
import { deliveries, deliveryAttempts } from '../../db/tables/deliveries.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Work } from '../work.js';
import type { Delivery } from './carrier.js';

export const deliveryEntity = defineEntity({
  name: 'Delivery',
  table: deliveries,
  permission: 'deliveries.read',
  audited: ['route', 'targetId', 'status', 'attemptsBeforeReplay', 'dueAt', 'errorCode', 'finishedAt'],
  hidden: ['request', 'traceparent'],
});

export type DeliveryRow = RowOf<typeof deliveryEntity>;

export const deliveryAttemptEntity = defineEntity({
  name: 'DeliveryAttempt',
  table: deliveryAttempts,
  permission: 'deliveries.read',
  audited: [],
  appendOnly: true,
});

export const attemptsOfDelivery: Relation<RowOf<typeof deliveryAttemptEntity>> = {
  entity: deliveryAttemptEntity,
  column: deliveryAttempts.deliveryId,
  oldestFirst: true,
};

export const deliveriesOfTarget: Relation<DeliveryRow> = { entity: deliveryEntity, column: deliveries.targetId };

const links = ['targetId', 'eventId', 'executionId'] as const;

export type DeliveryFilter = Optional<
  { id: string; status: DeliveryStatus[]; route: Route[] } & Record<(typeof links)[number], string>
>;

export const deliveryListing: Listing<DeliveryRow, DeliveryFilter> = {
  entity: deliveryEntity,
  where: (filter) =>
    and(
      equalsIfGiven(deliveries.id, filter.id),
      oneOfIfGiven(deliveries.status, filter.status),
      oneOfIfGiven(deliveries.route, filter.route),
      ...links.map((link) => equalsIfGiven(deliveries[link], filter[link])),
    ),
};

export const deliveryChannel: Channel<'delivery', DeliveryRow, DeliveryFilter> = {
  topic: 'delivery',
  entity: deliveryEntity,
  matches: (change, filter) =>
    allowsId(filter.id, change.id) &&
    allows(filter.status, change.status) &&
    allows(filter.route, change.route) &&
    links.every((link) => allowsId(filter[link], change[link])),
};

type Announced = Pick<Delivery, 'id' | 'status' | 'route' | (typeof links)[number]>;

export function announceDelivery(work: Work, { id, status, route, targetId, eventId, executionId }: Announced): void {
  work.announce({ topic: 'delivery', id, status, route, targetId, eventId, executionId });
}

/** Changes the status of a locked delivery. */
export function moveDelivery(
  work: Work,
  delivery: Announced,
  changes: Partial<DeliveryRow> & Pick<Delivery, 'status'>,
): void {
  work.update(deliveries, { id: delivery.id, ...changes });
  announceDelivery(work, { ...delivery, ...changes });
}

export type NewDelivery = Pick<Delivery, 'route' | 'targetId' | 'sensitivity' | 'patients'> &
  Partial<Pick<Delivery, 'id' | 'eventId' | 'executionId' | 'stepRunId' | 'request'>>;

/** It is sent, by its route's carrier, once the transaction has committed and its target has room. */
export function queueDelivery(work: Work, given: NewDelivery): Delivery {
  const { route, targetId, sensitivity, patients } = given;
  const { id = work.services.newId(), eventId = null, executionId = null, stepRunId = null, request = null } = given;
  const delivery: Delivery = {
    organizationId: work.organizationId,
    id,
    createdAt: work.now,
    ...{ route, targetId, eventId, executionId, stepRunId, request, sensitivity, patients },
    status: 'PENDING',
    attempts: 0,
    attemptsBeforeReplay: 0,
    dueAt: work.now,
    attemptStartedAt: null,
    errorCode: null,
    errorMessage: null,
    finishedAt: null,
    traceparent: work.traceparent ?? null,
  };
  work.insert(deliveries, delivery);
  announceDelivery(work, delivery);
  work.wake();
  return delivery;
}

/**
 * Cancels those that are still open, and answers no step. An attempt that has passed the gate cannot be called back:
 * it is logged when it ends, and changes nothing.
 */
export async function cancelDeliveries(work: Work, which: SQL | undefined): Promise<void> {
  const { id, status, route, targetId, eventId, executionId } = deliveries;
  const cancelled = await work.orm
    .update(deliveries)
    .set({ status: 'CANCELLED', dueAt: null, attemptStartedAt: null, finishedAt: work.now })
    .where(and(which ?? sql`false`, isNull(deliveries.finishedAt)))
    .returning({ id, status, route, targetId, eventId, executionId });
  for (const delivery of cancelled) announceDelivery(work, delivery);
}
