import { and } from 'drizzle-orm';

import { equalsIfGiven, oneOfIfGiven } from '../../db/conditions.js';
import type { ScheduledStartStatus } from '../../db/enums.js';
import { scheduledStarts } from '../../db/tables/scheduled-starts.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { allows, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Work } from '../work.js';

export const scheduledStartEntity = defineEntity({
  name: 'ScheduledStart',
  table: scheduledStarts,
  permission: 'executions.read',
  // The key and the times come from a payload.
  audited: ['workflowKey', 'status', 'cancelReason', 'eventId', 'executionId', 'sensitivity', 'updatedAt'],
});

export type ScheduledStart = RowOf<typeof scheduledStartEntity>;

export type ScheduledStartFilter = Optional<{ workflowKey: string; key: string; status: ScheduledStartStatus[] }>;

export const matchingStarts = (filter: ScheduledStartFilter) =>
  and(
    equalsIfGiven(scheduledStarts.workflowKey, filter.workflowKey),
    equalsIfGiven(scheduledStarts.key, filter.key),
    oneOfIfGiven(scheduledStarts.status, filter.status),
  );

export const scheduledStartListing: Listing<ScheduledStart, ScheduledStartFilter> = {
  entity: scheduledStartEntity,
  where: matchingStarts,
};

export const scheduledStartChannel: Channel<'scheduledStart', ScheduledStart, ScheduledStartFilter> = {
  topic: 'scheduledStart',
  entity: scheduledStartEntity,
  matches: (change, filter) =>
    allows(filter.workflowKey, change.workflowKey) &&
    allows(filter.key, change.key) &&
    allows(filter.status, change.status),
};

export function announceScheduledStart(work: Work, { id, workflowKey, key, status }: ScheduledStart): void {
  work.announce({ topic: 'scheduledStart', id, workflowKey, key, status });
}
