import { type SQL, sql } from 'drizzle-orm';

import type { Database } from './database.js';

/** All access across tenants. Each calls the SECURITY DEFINER function of the same name. */

function call<Row extends Record<string, unknown>>(database: Database, statement: SQL): Promise<Row[]> {
  return database.unscoped.execute<Row>(statement) as Promise<Row[]>; // The ORM's type is this, for any known Row.
}

export type Grant = { organizationId: string; principalId: string; role: string | null; permissions: string[] | null };
const grant = sql.raw('organization_id AS "organizationId", principal_id AS "principalId", role, permissions');

export type KeyGrant = Grant & {
  expiresAt: Date | null;
  revoked: boolean;
  recipientId: string | null;
  purpose: string | null;
};

export async function findApiKey(database: Database, hash: string): Promise<KeyGrant | undefined> {
  const statement = sql`SELECT ${grant}, expires_at AS "expiresAt", revoked, recipient_id AS "recipientId", purpose
    FROM caregate.find_api_key(${hash})`;
  return (await call<KeyGrant>(database, statement))[0];
}

export type MembershipGrant = Grant & { slug: string; name: string; hasPatients: boolean };

export function findMemberships(database: Database, subject: string, now: Date): Promise<MembershipGrant[]> {
  return call(
    database,
    sql`SELECT ${grant}, slug, name, has_patients AS "hasPatients" FROM caregate.find_memberships(${subject}, ${now})`,
  );
}

export type OrganizationSummary = { id: string; slug: string; name: string; timeZone: string; createdAt: Date };

/** Newest first. */
export function listOrganizations(database: Database, before: string | null, most: number) {
  return call<OrganizationSummary>(
    database,
    sql`SELECT id, slug, name, time_zone AS "timeZone", created_at AS "createdAt"
      FROM caregate.list_organizations(${before}, ${most})`,
  );
}

export function tenantsWithWork(database: Database, now: Date, horizon: Date) {
  return call<{ organizationId: string; dueAt: Date }>(
    database,
    sql`SELECT organization_id AS "organizationId", due_at AS "dueAt" FROM caregate.tenants_with_work(${now}, ${horizon})`,
  );
}

export async function makePartitions(database: Database, now: Date): Promise<void> {
  await call(database, sql`SELECT caregate.make_partitions(${now})`);
}

/** `kind` is a kind of work, `dead <kind>` for dead letters, or `queue` for one queue, which alone has the IDs. */
export type Backlog = {
  kind: string;
  count: number;
  ageSeconds: number;
  organizationId: string | null;
  queueId: string | null;
};

export function backlog(database: Database, now: Date): Promise<Backlog[]> {
  return call(
    database,
    sql`SELECT kind, count, age_seconds AS "ageSeconds", organization_id AS "organizationId", queue_id AS "queueId"
      FROM caregate.backlog(${now})`,
  );
}
