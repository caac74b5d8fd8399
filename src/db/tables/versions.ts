import { boolean, integer, text } from 'drizzle-orm/pg-core';

import { record } from './columns.js';

/** The columns of a table with one row for each version. Only `current` ever changes, and a deleted key has none. */
export const version = () => ({
  ...record(),
  key: text().notNull(),
  version: integer().notNull(),
  current: boolean().notNull(),
  name: text().notNull(),
});
