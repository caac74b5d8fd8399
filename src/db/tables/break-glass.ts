import { text, uuid } from 'drizzle-orm/pg-core';

import { elevationScopes } from '../enums.js';
import { caregate, record, recordKey, time } from './columns.js';

/** The operator's access to an organization. Opening one closes the last, so at most one is open. */
export const elevations = caregate.table(
  'elevations',
  {
    ...record(),
    scope: text({ enum: elevationScopes }).notNull(),
    reason: text().notNull(),
    expiresAt: time().notNull(),
    closedAt: time(),
    closedById: uuid(),
  },
  (table) => [recordKey(table)],
);
