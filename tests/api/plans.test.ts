import { sql } from 'drizzle-orm';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';

import { takeTurn } from '../../src/core/executions/turn.js';
import type { Statement } from '../../src/db/connection.js';
import { tenantsWithWork } from '../../src/db/cross-tenant.js';
import { beginStatement } from '../../src/db/transaction.js';
import { useApp } from '../support/app.js';
import { ask, steppedTenant } from '../support/flows.js';

const app = useApp({ workers: false });
/**
 * Before version 17, PostgreSQL rates a list of keys so dear that, with no statistics, it reads through a tenant's rows
 * until there are some thousands. There, the tables must be larger to show whether that ends.
 */
const ROWS = `CASE WHEN current_setting('server_version_num')::int < 170000 THEN 20000 ELSE 2000 END`;
const BATCH = 200;

interface Plan {
  Plans?: Plan[];
  'Actual Rows': number;
  'Actual Loops': number;
  'Rows Removed by Filter'?: number;
  'Shared Hit Blocks': number;
  'Shared Read Blocks': number;
}

/** The most rows that any node of the plan looked at. */
const rowsOf = (plan: Plan): number =>
  Math.max(
    (plan['Actual Rows'] + (plan['Rows Removed by Filter'] ?? 0)) * plan['Actual Loops'],
    ...(plan.Plans ?? []).map(rowsOf),
  );

/** Copies one row many times, with these columns changed. `n` counts the copies. */
async function multiply(table: string, where: string, changes: Record<string, string>) {
  // The test says when there are statistics.
  if (table !== 'events') await app.database.sql(`ALTER TABLE caregate.${table} SET (autovacuum_enabled = off)`);
  const columns = await app.database.sql(
    `SELECT attname AS name FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 AND attidentity = ''`,
    [`caregate.${table}`],
  );
  const names = columns.map(({ name }) => `"${name}"`);
  await app.database.sql(`INSERT INTO caregate.${table} (${names.join()})
    SELECT ${columns.map(({ name }, at) => changes[name] ?? names[at]).join()}
    FROM (SELECT * FROM caregate.${table} WHERE ${where} LIMIT 1) original, generate_series(1, ${ROWS}) n`);
}

it("keeps a turn's and the sweep's prepared statements on their indexes, however large the tables grow", async () => {
  const { id: tenant, admin, define, trigger, turn, settle, taskOf } = await steppedTenant(app);
  const statements = new Map<string, Statement>();
  const record = (statement: Statement) => void (statement.values && statements.set(statement.text, statement));
  const { services } = await app.addNode({ workers: false, gateway: undefined, onStatement: record });
  await admin.registerEventType({ name: 'result' });
  const recipientId = (await admin.createRecipient({ name: 'A lab' })).recipient.id;
  await admin.createWebhook({
    url: 'https://receiver.invalid/',
    events: ['result'],
    recipientId,
    purpose: 'treatment',
  });
  const wait = { type: 'waitForEvent', event: 'result' };
  const key = await define({ steps: [{ type: 'parallel', branches: [[ask], [wait, wait]] }] });
  const id = await trigger(key, {}, { correlationId: 'visit' });
  await admin.publishEvent({ type: 'result', correlationId: 'visit' });
  const task = await taskOf(id);
  await trigger(key);
  await turn();
  await admin.failTask(task);
  await admin.publishEvent({ type: 'result', correlationId: 'visit' });
  await takeTurn(services, tenant);
  await trigger(key);
  await takeTurn(services, tenant);
  await tenantsWithWork(services.database, app.clock.now(), app.clock.now());
  await settle();
  await admin.cancelExecution({ id: await trigger(key) });
  await trigger(await define({ steps: [{ type: 'fail', message: 'No', transient: true }] }));
  await settle();
  await admin.pauseWorkflow({ key });
  await admin.completeTask({ id: (await admin.tasks()).nodes[0]!.id });
  await trigger(key);
  await settle();

  const session = new pg.Client(app.database.appUrl);
  await session.connect();
  onTestFinished(() => session.end());
  const queries = [...statements.values()].filter(({ text }) => !/^INSERT|pg_advisory/.test(text));
  for (const [at, { text }] of queries.entries()) await session.query(`PREPARE s${at} AS ${text}`);
  const literal = (value: unknown): string =>
    value === null
      ? 'NULL'
      : pg.escapeLiteral(
          Array.isArray(value)
            ? `{${JSON.stringify(value).slice(1, -1)}}`
            : value instanceof Date
              ? value.toISOString()
              : String(value),
        );

  async function wasteful(mode: 'generic' | 'custom') {
    const found = [];
    for (const [at, { text, values = [] }] of queries.entries()) {
      await session.query(
        `${beginStatement(tenant, 'READ WRITE').text}; SET LOCAL plan_cache_mode = force_${mode}_plan`,
      );
      const given = values.length > 0 ? `(${values.map(literal).join()})` : '';
      const isFunction = text.includes('tenants_with_work');
      // A function's first run also reads the system's catalogues, whose pages would be counted.
      if (isFunction) await session.query(`EXECUTE s${at}${given}`);
      const { rows } = await session.query(`EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) EXECUTE s${at}${given}`);
      await session.query('ROLLBACK');
      const plan: Plan = rows[0]['QUERY PLAN'][0].Plan;
      // A function's own plan does not show, but the pages that it reads do.
      const pages = isFunction ? plan['Shared Hit Blocks'] + plan['Shared Read Blocks'] : 0;
      if (rowsOf(plan) > 2 * BATCH || pages > 60)
        found.push(`${text} ${JSON.stringify(plan).match(/(?<="Index Name":")\w+/g)} ${rowsOf(plan)} ${pages}`);
    }
    return found;
  }

  expect(queries.map(({ text }) => text).join()).toMatch(/(?=.*UNION ALL)(?=.*"timersAt")(?=.*tenants_with_work)/s);
  const copy = (series: string, id = 'id') =>
    `overlay(${id}::text placing '${series}' || lpad(n::text, 11, '0') from 25)::uuid`;
  const apart = { id: copy('a'), correlation_id: 'n::text' };
  await multiply('executions', `status = 'WAITING'`, {
    ...apart,
    held_by: 'NULL',
    wake_at: `now() + n * interval '1 day'`,
  });
  await multiply('executions', `status = 'QUEUED'`, {
    ...apart,
    held_by: 'NULL',
    wake_at: `now() - interval '1 hour'`,
  });
  await multiply('executions', `id = '${id}'`, apart);
  await multiply('events', `type = 'result' ORDER BY id DESC`, apart);
  const others = { execution_id: copy('a', `'${id}'`) };
  await multiply('tasks', `status = 'READY'`, { id: copy('a'), ...others });
  await multiply('step_runs', 'true', { id: copy('a'), ...others });
  await multiply('event_waits', 'true', { ...apart, ...others });
  await multiply('signals', 'true', others);
  await multiply('signals', 'true', { ...others, held: 'false' });
  await multiply('timers', 'true', {});
  await multiply('deliveries', 'true', { id: copy('0'), status: `'DELIVERED'`, due_at: 'NULL' });
  await multiply('deliveries', 'true', { id: copy('a'), status: `'PENDING'`, due_at: `now() - interval '1 hour'` });
  await multiply('dead_letters', 'true', { id: copy('a'), subject_id: copy('b') });

  expect.soft(await wasteful('generic'), 'planned without statistics').toEqual([]);
  await app.database.sql('ANALYZE');
  expect.soft(await wasteful('generic'), 'planned for any values').toEqual([]);
  expect.soft(await wasteful('custom'), 'planned for these values').toEqual([]);
});

it('drops the plans of a connection that has been slow, as they may date from when a table was empty', async () => {
  const { id } = await app.createTenant();
  const sent: string[] = [];
  const node = await app.addNode({
    workers: false,
    gateway: undefined,
    onStatement: ({ text }) => void sent.push(text),
  });
  await node.services.database.reader(id).execute(sql`SELECT pg_sleep(0.11)`);
  expect(sent).toContain('DISCARD PLANS');
});
