import { and, isNotNull, isNull, lt } from 'drizzle-orm';

import { equalsIfGiven, oneOfIfGiven } from '../../db/conditions.js';
import type { SlaClockStatus } from '../../db/enums.js';
import { slaClocks } from '../../db/tables/slas.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';

export const clockEntity = defineEntity({
  name: 'SlaClock',
  table: slaClocks,
  permission: 'slas.read',
  // The key and the times can come from a payload.
  audited: [
    'slaKey',
    'slaId',
    'status',
    'warned',
    'escalationLevel',
    'eventId',
    'executionId',
    'taskId',
    'sensitivity',
  ],
});

export type Clock = RowOf<typeof clockEntity>;

export type ClockChange = 'STARTED' | 'PAUSED' | 'RESUMED' | 'WARNED' | 'BREACHED' | 'ESCALATED' | 'ENDED';

type LiveFilter = Optional<{
  slaKey: string;
  status: SlaClockStatus[];
  breached: boolean;
  taskId: string;
  executionId: string;
}>;

export const clockListing: Listing<Clock, LiveFilter & Optional<{ key: string; dueBefore: Date }>> = {
  entity: clockEntity,
  where: (filter) =>
    and(
      ...(['slaKey', 'key', 'taskId', 'executionId'] as const).map((field) =>
        equalsIfGiven(slaClocks[field], filter[field]),
      ),
      oneOfIfGiven(slaClocks.status, filter.status),
      filter.breached == null ? undefined : (filter.breached ? isNotNull : isNull)(slaClocks.breachedAt),
      filter.dueBefore ? lt(slaClocks.dueAt, filter.dueBefore) : undefined,
    ),
};

export const clockChannel: Channel<'slaClock', Clock, LiveFilter> = {
  topic: 'slaClock',
  entity: clockEntity,
  matches: (change, filter) =>
    allows(filter.slaKey, change.slaKey) &&
    allows(filter.status, change.status) &&
    (filter.breached ?? change.breached) === change.breached &&
    allowsId(filter.taskId, change.taskId) &&
    allowsId(filter.executionId, change.executionId),
};

export const clocksOfTask: Relation<Clock> = { entity: clockEntity, column: slaClocks.taskId };
export const clocksOfExecution: Relation<Clock> = { entity: clockEntity, column: slaClocks.executionId };
