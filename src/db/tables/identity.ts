import { boolean, index, text, unique, uuid } from 'drizzle-orm/pg-core';

import { principalKinds } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { recipients, sites } from './organizations.js';

/** A person has one principal in each of their organizations; `subject` ties them together. */
export const principals = caregate.table(
  'principals',
  {
    ...record(),
    kind: text({ enum: principalKinds }).notNull(),
    name: text().notNull(),
    subject: text(),
    email: text(),
  },
  (table) => [recordKey(table), unique('principals_subject').on(table.subject, table.organizationId)],
);

export const roles = caregate.table(
  'roles',
  {
    ...record(),
    key: text().notNull(),
    name: text().notNull(),
    builtIn: boolean().notNull(),
    permissions: json<string[]>().notNull(),
  },
  (table) => [recordKey(table), unique('roles_key').on(table.organizationId, table.key)],
);

export const memberships = caregate.table(
  'memberships',
  { ...record(), principalId: uuid().notNull(), roleId: uuid().notNull(), siteId: uuid() },
  (table) => [
    recordKey(table),
    unique('memberships_principal').on(table.organizationId, table.principalId),
    belongsTo('memberships_principal_fk', table, table.principalId, principals),
    belongsTo('memberships_role_fk', table, table.roleId, roles),
    belongsTo('memberships_site_fk', table, table.siteId, sites),
  ],
);

export const apiKeys = caregate.table(
  'api_keys',
  {
    ...record(),
    name: text().notNull(),
    principalId: uuid().notNull(),
    /** Null once the key is dead and its role deleted. */
    roleId: uuid(),
    secretHash: text().notNull().unique(),
    prefix: text().notNull(),
    recipientId: uuid(),
    purpose: text(),
    expiresAt: time(),
    revokedAt: time(),
  },
  (table) => [
    recordKey(table),
    index('api_keys_principal').on(table.organizationId, table.principalId),
    belongsTo('api_keys_principal_fk', table, table.principalId, principals),
    belongsTo('api_keys_role_fk', table, table.roleId, roles),
    belongsTo('api_keys_recipient_fk', table, table.recipientId, recipients),
  ],
);
