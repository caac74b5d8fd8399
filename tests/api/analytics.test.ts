import { randomUUID } from 'node:crypto';

import { describe, expect, it } from 'vitest';

import { executionRuns, statsByKey } from '../../src/core/analytics/runs.js';
import { executionSeries } from '../../src/core/analytics/series.js';
import { stepStats } from '../../src/core/analytics/steps.js';
import { definitionOf } from '../../src/core/workflows/definitions.js';
import { firstIdAt } from '../../src/lib/ids.js';
import { useApp } from '../support/app.js';
import { ask, failIfBad, steppedTenant } from '../support/flows.js';

const app = useApp({ workers: false });

const FIGURES = 'started open completed failed cancelled failureRate durationMs { p50 p95 p99 max }';
const COVERAGE = 'coverage { since until complete }';
const nothing = { started: 0, open: 0, completed: 0, failed: 0, cancelled: 0, failureRate: null, durationMs: null };

type Past = [at: string, status: string, ms?: number, key?: string];

/** An organization whose only executions are these, which gives them exact times. */
async function withHistory(history: Past[]) {
  const tenant = await steppedTenant(app);
  const model = await tenant.run([{ type: 'stop' }], {}, { key: 'a' });
  await tenant.define({ key: 'b', steps: [{ type: 'stop' }] });
  const rows = history.map(([at, status, ms, key = 'a']) => ({
    id: firstIdAt(new Date(at)).slice(0, 14) + randomUUID().slice(14),
    created_at: at,
    finished_at: ms === undefined ? null : new Date(Date.parse(at) + ms),
    status,
    workflow_key: key,
    wake_at: null,
  }));
  await app.database.sql(
    `WITH model AS (DELETE FROM caregate.executions WHERE id = $1 RETURNING executions AS whole)
     INSERT INTO caregate.executions SELECT (json_populate_record(whole, changes)).*
     FROM model, json_array_elements($2) AS changes`,
    [model, JSON.stringify(rows)],
  );
  const series = async (args: string, client = tenant.admin) =>
    (
      await client.query(
        `{ executionSeries(${args}) { timeZone ${COVERAGE} totals { ${FIGURES} } buckets { since until ${FIGURES} } } }`,
      )
    ).executionSeries;
  return { ...tenant, series };
}

const at = (time: string) => `2024-05-01T${time}:00.000Z`;

describe('executionSeries', () => {
  it('counts and times executions by when they were accepted, with empty buckets', async () => {
    const { series } = await withHistory([
      ['2024-05-01T08:59:59.999Z', 'COMPLETED', 1],
      ...Array.from({ length: 101 }, (_, index): Past => [at('09:00'), 'COMPLETED', index * 10]),
      ['2024-05-01T11:59:59.999Z', 'FAILED', 9_000_000],
      [at('11:10'), 'TIMED_OUT', 5],
      [at('11:10'), 'CANCELLED', 5],
      [at('11:20'), 'WAITING'],
      [at('11:30'), 'COMPLETED', 100, 'b'],
      [at('11:30'), 'COMPLETED', 200, 'b'],
      [at('12:00'), 'COMPLETED', 1],
    ]);
    const period = `since: "${at('09:30')}", until: "${at('12:00')}"`;
    const { buckets, totals, coverage } = await series(period);
    expect(coverage).toEqual({ since: at('09:00'), until: at('12:00'), complete: true });
    expect(buckets).toEqual([
      {
        ...nothing,
        ...{ since: at('09:00'), until: at('10:00'), started: 101, completed: 101, failureRate: 0 },
        durationMs: { p50: 500, p95: 950, p99: 990, max: 1000 },
      },
      { ...nothing, since: at('10:00'), until: at('11:00') },
      {
        ...{ since: at('11:00'), until: at('12:00'), started: 6, open: 1, completed: 2, failed: 2, cancelled: 1 },
        failureRate: 0.5,
        durationMs: { p50: 150, p95: 195, p99: 199, max: 200 },
      },
    ]);
    expect(totals).toMatchObject({ started: 107, failureRate: 2 / 105, durationMs: { p50: 490, max: 1000 } });
    const minutes = await series(`${period}, interval: MINUTE, workflowKey: "b"`);
    expect(minutes.buckets).toHaveLength(150);
    expect(minutes.buckets.filter(({ started }: typeof nothing) => started)).toMatchObject([
      { since: at('11:30'), started: 2 },
    ]);
    const moment = await series('interval: FIVE_SECONDS, since: "2024-03-01T10:00:07Z", until: "2024-03-01T10:00:20Z"');
    expect(moment.buckets.map(({ since }: { since: string }) => since.slice(17, 19))).toEqual(['05', '10', '15']);
    expect((await series(period, (await app.createTenant()).admin)).totals).toEqual(nothing);
    expect((await series(`${period}, workflowKey: "\\u0000"`)).totals).toEqual(nothing);
  });

  it("follows the organization's clock across a change, or another zone's", async () => {
    const { admin, series } = await withHistory([
      ['2024-03-10T05:59:00.000Z', 'COMPLETED', 1],
      ['2024-03-11T04:59:00.000Z', 'COMPLETED', 1],
      ['2024-03-11T05:00:00.000Z', 'COMPLETED', 1],
    ]);
    await admin.updateOrganization({ timeZone: 'America/Chicago' });
    const startsOf = async (args: string) =>
      (await series(args)).buckets.map(
        ({ since, started }: Record<string, string>) => `${since!.slice(5, 16)} ${started}`,
      );
    const days = 'interval: DAY, since: "2024-03-09T12:00:00Z", until: "2024-03-11T12:00:00Z"';
    expect(await startsOf(days)).toEqual(['03-09T06:00 1', '03-10T06:00 1', '03-11T05:00 1']);
    // Havana's clocks went from midnight to one.
    expect(await startsOf(`${days}, timeZone: "America/Havana"`)).toEqual([
      '03-09T05:00 0',
      '03-10T05:00 1',
      '03-11T04:00 2',
    ]);
    const hours = 'since: "2024-03-11T04:00:00Z", until: "2024-03-11T05:10:00Z", timeZone: "Asia/Kolkata"';
    expect(await startsOf(hours)).toEqual(['03-11T03:30 0', '03-11T04:30 2']);
  });

  it('refuses a period or a zone that it cannot use', async () => {
    const { series } = await withHistory([]);
    const refusals = {
      [`since: "${at('10:00')}", until: "${at('10:00')}"`]: ['invalid_input', 'since: must be before until'],
      'since: "9999-01-01T00:00:00Z"': ['invalid_input', 'since: must be before now'],
      'since: "0001-01-01T00:00:00Z", interval: MINUTE': ['limit_exceeded', 'more than 1500 buckets'],
      'timeZone: "Mars/Olympus"': ['invalid_input', 'timeZone: must be an IANA time zone'],
    };
    for (const [args, [code, message]] of Object.entries(refusals))
      await expect(series(args)).rejects.toMatchObject({ code, message: expect.stringContaining(message!) });
    expect((await series('interval: HOUR')).buckets.length).toBeOneOf([24, 25]);
  });
});

describe('past the limit', () => {
  it('gives the newest, says how far back they go, and lets no workflow crowd out another', async () => {
    const times = ['09:10', '10:10', '10:20', '11:10', '11:20', '11:30'];
    const { id } = await withHistory([
      [at('09:00'), 'FAILED', 1, 'b'],
      ...times.map((time): Past => [at(time), 'COMPLETED', 1]),
    ]);
    const period = { since: new Date(at('09:00')), until: new Date(at('12:00')) };
    const permissions = new Set(['executions.read'] as const);
    const actor = { organizationId: id, principalId: id, kind: 'SERVICE', role: null, permissions } as const;
    const seriesOf = (limit: number) => executionSeries(app.services, actor, { ...period, interval: 'HOUR' }, limit);
    expect((await seriesOf(7)).coverage).toEqual({ ...period, complete: true });
    expect(await seriesOf(3)).toMatchObject({
      coverage: { since: new Date(at('10:20')), complete: false },
      buckets: [{ since: new Date(at('10:20')), started: 1 }, { started: 3 }],
    });

    const byKey = async (budget: number) =>
      Object.fromEntries(await statsByKey(app.services.database.reader(id), executionRuns, ['a', 'b'], period, budget));
    expect(await byKey(7)).toMatchObject({ a: { started: 6, coverage: { complete: true } } });
    expect(await byKey(4)).toMatchObject({
      a: { started: 3, coverage: { since: new Date(at('11:10')), complete: false } },
      b: { failed: 1, coverage: { complete: true } },
    });
  });
});

describe('stepStats', () => {
  it('gives each step its attempts and durations, in the order of the definition', async () => {
    const { id, admin, define, trigger, settle } = await steppedTenant(app);
    await define({ key: 'a', steps: [{ id: 'old', type: 'set', values: {} }] });
    await trigger('a');
    const check = { ...failIfBad({ id: 'refuse', retry: { attempts: 2, delay: '1s' } }), id: 'check' };
    const loop = {
      id: 'each',
      type: 'forEach',
      items: Array(30).fill(1),
      steps: [{ id: 'x', type: 'set', values: {} }],
    };
    const steps = [check, { id: 'nap', type: 'sleep', for: '1h' }, loop, { id: 'end', type: 'stop' }, ask];
    await define({ key: 'a', steps });
    for (const bad of [false, false, true]) await trigger('a', { bad });
    await settle();
    await settle('2h');
    const { process } = await admin.query(`{ process(kind: WORKFLOW, key: "a") { stats { ${FIGURES} }
      stepStats { ${COVERAGE} steps { stepId current retries ${FIGURES} } } } }`);
    expect(process.stats).toMatchObject({ started: 4, completed: 3, failed: 1, failureRate: 0.25 });
    expect(process.stepStats).toMatchObject({
      coverage: { complete: true },
      steps: [
        { stepId: 'check', started: 3, failureRate: 1 / 3, retries: 0 },
        { stepId: 'refuse', failed: 2, retries: 1, durationMs: null },
        { stepId: 'nap', completed: 2, durationMs: { p50: expect.closeTo(7_200_000, -6) } },
        { stepId: 'each', completed: 2 },
        { stepId: 'x', completed: 60 },
        { stepId: 'end' },
        { stepId: 'ask', current: true, ...nothing },
        { stepId: 'old', current: false, completed: 1 },
      ],
    });

    const { workflow } = await admin.query('{ workflow(key: "a") { definition } }');
    const period = { since: new Date(0), until: app.clock.now() };
    const sharedBy = (count: number) =>
      stepStats(app.services.database.reader(id), definitionOf(workflow), period, count);
    // With room for 50 runs, the oldest execution is out of reach.
    const { coverage, steps: read } = await sharedBy(4000);
    expect([coverage.complete, read.reduce((sum, { started }) => sum + started, 0)]).toEqual([false, 51]);
    expect(read.map(({ stepId }) => stepId)).not.toContain('old');
    expect((await sharedBy(10_000)).coverage.since.getTime()).toBeGreaterThan(0);
  });
});

describe('workload', () => {
  it('counts what is waiting, each under its own permission', async () => {
    const { admin, define, run, trigger, settle, keyWith } = await steppedTenant(app);
    await run([{ ...ask, due: '1h' }]);
    await run([{ type: 'approval', title: 'Agree', approvers: ['admin'] }]);
    await run([{ type: 'fail', message: 'No' }]);
    await admin.createTask({ title: 'Later' });
    await admin.completeTask({ id: (await admin.createTask({ title: 'Done' })).task.id });
    await admin.enqueueJob({ queue: 'beds' });
    await admin.enqueueJob({ queue: 'beds', delay: '1d' });
    await settle();
    await settle('2h');
    const key = await define({ steps: [ask] });
    const { recipient } = await admin.createRecipient({ name: 'A payer' });
    await admin.createWebhook({ url: app.url, events: [key], recipientId: recipient.id, purpose: 'treatment' });
    await trigger(key);
    const counts = {
      queuedExecutions: 1,
      activeExecutions: 2,
      openTasks: 2,
      overdueTasks: 1,
      pendingApprovals: 1,
      pendingDeadLetters: 1,
      readyJobs: 1,
      pendingDeliveries: 1,
    };
    const query = `{ workload { ${Object.keys(counts).join(' ')} } }`;
    expect(await admin.query(query)).toEqual({ workload: counts });
    const { body } = await (await keyWith('staff')).post('/graphql', { query });
    expect(body.data.workload).toEqual({
      ...counts,
      pendingDeadLetters: null,
      readyJobs: null,
      pendingDeliveries: null,
    });
    expect(body.errors).toMatchObject(Array(3).fill({ extensions: { code: 'forbidden' } }));
  });
});
