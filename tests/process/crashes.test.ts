import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';

import { PLATFORM_KEY } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';
import { times } from '../support/calls.js';
import { connect } from '../support/client.js';
import { startCrashablePostgres } from '../support/crashable-postgres.js';
import { runSql } from '../support/database.js';
import { scratchFolder, start } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { createTenant } from '../support/tenant.js';

const EVENTS_PER_WAVE = 20;
const PATIENTLY = { timeout: 90_000, interval: 100 };

describeEachBackend('every accepted event finishes once', (backend) => {
  it('though a worker is killed, PostgreSQL crashes and the jobs are lost', { timeout: 240_000 }, async () => {
    // The machine stays up, so what has been written survives without fsync.
    const postgres = await startCrashablePostgres(await scratchFolder(), { fsync: 'off' }, onTestFinished);
    const redis = backend === 'redis' ? await startRedis() : undefined;
    onTestFinished(() => redis?.stop());
    const settings = { DATABASE_APP_URL: postgres.appUrl, REDIS_URL: redis?.url, CAREGATE_PLATFORM_KEY: PLATFORM_KEY };
    const [serve, doomed] = await Promise.all([start(['serve'], settings), start(['worker'], settings)]);
    const sql = (text: string) => runSql(postgres.superuserUrl, text);
    const count = async (from: string): Promise<number> => (await sql(`SELECT count(*)::int FROM ${from}`))[0].count;

    const { admin, define } = await createTenant(connect(serve.url, PLATFORM_KEY), 'clinic');
    await admin.registerEventType({ name: 'done' });
    const child = await define({ steps: [{ type: 'notify', role: 'admin', title: '{{ input }}' }] });
    const type = await define({
      steps: [
        { type: 'task', title: '{{ event.payload.key }}' },
        { type: 'sleep', for: '50ms' },
        { type: 'workflow', workflow: child, input: '{{ event.payload.key }}' },
        { type: 'emit', event: 'done', payload: { key: '{{ event.payload.key }}' } },
      ],
    });

    const keys: string[] = [];
    /** Publishes as a careful client does: again under the same key, until it hears that the event is stored. */
    async function publishWave() {
      const wave = times(EVENTS_PER_WAVE, (n) => `key-${keys.length + n}`);
      keys.push(...wave);
      const publish = (key: string) => admin.publishEvent({ type, eventId: key, payload: { key } });
      await Promise.all(wave.map((key) => expect.poll(() => publish(key), PATIENTLY).toHaveProperty('event.id')));
    }
    const allFinish = () =>
      expect.poll(() => count(`caregate.executions WHERE status = 'COMPLETED'`), PATIENTLY).toBe(2 * keys.length);

    /** The fault strikes when the tasks are open, and a turn that has begun to write is waiting for a lock. */
    async function inMidTurn(fault: () => Promise<unknown>) {
      const blocker = new pg.Client(postgres.superuserUrl).on('error', () => undefined);
      await blocker.connect();
      await blocker.query('BEGIN; LOCK caregate.notifications IN SHARE MODE');
      await publishWave();
      const blocked = `pg_locks WHERE NOT granted AND relation = 'caregate.notifications'::regclass`;
      await expect.poll(() => count(blocked), PATIENTLY).toBe(1);
      await fault().finally(() => blocker.end());
    }

    await inMidTurn(() => doomed.stop('SIGKILL'));
    const worker = await start(['worker'], settings);
    await allFinish();

    await inMidTurn(async () => {
      await postgres.crash();
      await expect(admin.publishEvent({ type })).rejects.toMatchObject({ code: 'unavailable' });
      await Promise.all([publishWave(), postgres.restart()]);
    });
    await allFinish();

    await inMidTurn(() => (redis ? redis.command('FLUSHALL') : sql('DELETE FROM caregate_queues.job')));
    await publishWave();
    await allFinish();

    const sorted = async (text: string) => (await sql(text)).map(({ key }) => key).sort();
    keys.sort();
    expect(await sorted('SELECT title AS key FROM caregate.tasks')).toEqual(keys);
    expect(await sorted('SELECT title AS key FROM caregate.notifications')).toEqual(keys);
    expect(await sorted(`SELECT payload->>'key' AS key FROM caregate.events WHERE type = 'done'`)).toEqual(keys);
    expect([await count('caregate.executions'), await count('caregate.step_runs')]).toEqual([
      2 * keys.length,
      5 * keys.length,
    ]);
    expect(await Promise.all([serve.stop(), worker.stop()])).toMatchObject([{ code: 0 }, { code: 0 }]);
  });
});
