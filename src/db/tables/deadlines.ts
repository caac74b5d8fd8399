import { integer } from 'drizzle-orm/pg-core';

import type { TaskPriority } from '../enums.js';
import { json, time } from './columns.js';

type Level = { at: number; role: string | null; to: string | null; reassign: boolean; priority: TaskPriority | null };

/** The columns of a record that escalates while it is overdue. */
export const deadline = () => ({
  dueAt: time(),
  /** Earliest first. Null for the default. */
  escalations: json<Level[]>(),
  /** How many of the levels have fired. */
  escalationLevel: integer().notNull(),
});
