import { integer } from 'drizzle-orm/pg-core';

import type { ExternalChannel, TaskPriority } from '../enums.js';
import { json, time } from './columns.js';

type Level = { at: number; role: string | null; to: string | null; reassign: boolean; priority: TaskPriority | null };

type Pieces = (string | { field: string })[];
type Wording = { title: Pieces; body: Pieces | null };
type Message = {
  step: string;
  inApp: Wording | null;
  external: (Wording & { channels: ExternalChannel[]; readsData: boolean }) | null;
};

/** The columns of a record that escalates while it is overdue. */
export const deadline = () => ({
  dueAt: time(),
  /** Earliest first. Null for the default. */
  escalations: json<Level[]>(),
  /** How many of the levels have fired. */
  escalationLevel: integer().notNull(),
  /** Its step's own notifications. They may quote a payload. */
  messages: json<{ opening: Message | null; overdue: (Message | null)[] }>(),
});
