import type { Sql } from '../cluster/index.js';
import type { Subscriber } from '../journal.js';

/** The checker's own reading of the tables, as a superuser. Nothing in this folder runs any of Caregate's code. */

export type Stored = Awaited<ReturnType<typeof readDatabase>>;

const ms = (column: string) => `floor(extract(epoch FROM ${column}) * 1000)::float8`;

/** Gives the updates that a subscriber is owed, in the order of the feed. */
export async function readFeed(sql: Sql) {
  const rows = await sql<{ organizationId: string; topic: string; updates: string[] }>(`
    SELECT organization_id AS "organizationId", change->>'topic' AS topic,
      array_agg(concat_ws(' ', change->>'id', change->>'status') ORDER BY position, sequence, place) AS updates
    FROM caregate.feed_batches, json_array_elements(changes) WITH ORDINALITY AS each (change, place)
    WHERE change->>'topic' IN ('event', 'execution', 'task') GROUP BY 1, 2`);
  return ({ organizationId, topic }: Subscriber) =>
    rows.find((row) => row.organizationId === organizationId && row.topic === topic)?.updates ?? [];
}

export async function readDatabase(sql: Sql, organizationIds: string[]) {
  return {
    feed: await readFeed(sql),
    events: await sql<{ id: string; type: string; key: string }>(
      `SELECT id, type, correlation_id AS key FROM caregate.events WHERE type NOT LIKE 'caregate.%'`,
    ),
    executions: await sql<{
      id: string;
      organizationId: string;
      key: string;
      workflow: string;
      status: string;
      output: unknown;
    }>(`
      SELECT id, organization_id AS "organizationId", correlation_id AS key, workflow_key AS workflow, status, output
      FROM caregate.executions`),
    tasks: await sql<{ id: string; title: string }>('SELECT id, title FROM caregate.tasks'),
    deliveries: await sql<{ id: string; eventId: string; status: string; isDeadLetter: boolean }>(`
      SELECT delivery.id, event_id AS "eventId", delivery.status,
        letter.id IS NOT NULL AND (delivery.status = 'FAILED' OR redrives > 0) AS "isDeadLetter"
      FROM caregate.deliveries AS delivery LEFT JOIN caregate.dead_letters AS letter ON subject_id = delivery.id`),
    clearances: await sql<{ deliveryId: string; consentId: string; bodyHash: string; at: number }>(`
      SELECT delivery_id AS "deliveryId", consent_id AS "consentId", payload_hash AS "bodyHash", ${ms('created_at')} AS at
      FROM caregate.disclosures WHERE outcome = 'ALLOWED'`),
    auditEntries: await sql<{ id: string; entry: Record<string, unknown> }>(
      'SELECT id, row_to_json(entry) AS entry FROM caregate.audit_entries AS entry WHERE organization_id = ANY($1)',
      [organizationIds],
    ),
    auditLinks: await sql<{ organizationId: string; id: string; position: number; permanent: boolean; hash: string }>(
      `SELECT organization_id AS "organizationId", id, position::int, permanent, hash
       FROM caregate.audit_links WHERE organization_id = ANY($1) ORDER BY organization_id, position`,
      [organizationIds],
    ),
  };
}
