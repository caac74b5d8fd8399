import { DBOS } from '@dbos-inc/dbos-sdk';
import pg from 'pg';

import type { Bench } from '../../harness/bench.js';
import { CALLERS, type Subject } from '../../harness/load.js';
import { assertRows, firstValue, inDatabase } from '../../harness/sql.js';
import { type Episode, newEpisode } from './episode.js';

/** Called in this process and with no queue, which is its quickest way. No caller ever waits for a connection. */
export async function dbos(bench: Bench): Promise<Subject> {
  await firstValue(bench.superuserUrl, 'CREATE DATABASE dbos');
  const url = inDatabase(bench.superuserUrl, 'dbos');
  const pool = new pg.Pool({ connectionString: url, max: CALLERS, idleTimeoutMillis: 0 });
  bench.defer(() => pool.end());
  for (const table of ['tasks', 'notifications']) {
    await pool.query(
      `CREATE TABLE ${table} (id uuid PRIMARY KEY DEFAULT uuidv7(), title text, role text, patient text)`,
    );
  }
  async function insert(table: string, ...values: string[]): Promise<void> {
    await pool.query({ name: table, text: `INSERT INTO ${table} (title, role, patient) VALUES ($1, $2, $3)`, values });
  }

  const workflow = DBOS.registerWorkflow(
    async ({ entity_id, chart_id, severity }: Episode) => {
      if (!(await DBOS.runStep(async () => severity === 'critical', { name: 'is-critical' }))) return;
      await DBOS.runStep(() => insert('tasks', `Assess ${entity_id}`, 'staff', chart_id), { name: 'assess' });
      await DBOS.runStep(() => insert('notifications', `Opened ${entity_id}`, 'admin', chart_id), { name: 'tell' });
    },
    { name: 'three-steps' },
  );
  DBOS.setConfig({ name: 'bench', systemDatabaseUrl: url, systemDatabasePoolSize: CALLERS, logLevel: 'error' });
  await DBOS.launch();
  bench.defer(() => DBOS.shutdown({ deregister: true }));

  let completed = 0;
  return {
    name: 'DBOS, in-process',
    async call() {
      const episode = newEpisode();
      await DBOS.withNextWorkflowID(episode.entity_id, () => workflow(episode));
      completed += 1;
      return 1;
    },
    drain: () => Promise.resolve(),
    verify: () =>
      assertRows(url, {
        "dbos.workflow_status WHERE status = 'SUCCESS'": completed,
        'dbos.operation_outputs': completed * 3,
        tasks: completed,
        notifications: completed,
      }),
  };
}
