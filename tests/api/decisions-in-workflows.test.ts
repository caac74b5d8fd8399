import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { expect, it } from 'vitest';

import { runTests } from '../../src/cli/test/run-tests.js';
import { useApp } from '../support/app.js';
import { steppedTenant } from '../support/flows.js';
import { scratchFolder } from '../support/processes.js';
import { clocksOf, publishSla } from '../support/slas.js';

const app = useApp({ workers: false });

const risk = 'Hit policy,unique\nscore,out: level,out: visits\n0-9,low,1\n10-99,high,3\n99,high,9';
const consult = (key = 'risk') => ({
  fact: 'decision',
  params: { key, facts: '{{ event.payload }}' },
  path: '$.level',
});
const isHigh = { ...consult(), operator: 'equal', value: 'high' };
const decide = { id: 'decide', type: 'decision', decision: 'risk', facts: { score: '{{ event.payload.score }}' } };

async function clinic() {
  const tenant = await steppedTenant(app);
  await tenant.admin.importDecisions({ format: 'CSV', name: 'risk', source: risk });
  await tenant.admin.registerEventType({ name: 'scored', sensitivity: 'PART2' });
  const score = (value: number, patient = 'p-1') =>
    tenant.admin.publishEvent({ type: 'scored', payload: { score: value }, patient });
  const records = async () => (await tenant.admin.decisionEvaluations()).nodes.reverse();
  return { ...tenant, score, records };
}

it('decides in steps and their conditions, and records each once though the turn is computed again', async () => {
  const { admin, define, trigger, settled, records, personWith } = await clinic();
  const { subject } = await personWith('staff');
  const both = { all: [isHigh, { ...consult(), path: '$.visits', operator: 'greaterThan', value: 2 }] };
  // Looking the assignee up makes the worker compute the turn anew.
  const then = [{ type: 'task', title: '{{ steps.decide.output.result.visits }} visits', assignee: subject }];
  const key = await define({
    trigger: { event: 'scored' },
    steps: [
      decide,
      { id: 'check', type: 'condition', when: both, then },
      { id: 'again', type: 'repeat', max: 3, until: isHigh, steps: [{ type: 'set', values: {} }] },
    ],
  });
  const execution = await settled(await trigger('scored', { score: 12 }, { patient: 'p-1' }));
  expect(execution).toMatchObject({ status: 'COMPLETED', tasks: { nodes: [{ title: '3 visits' }] } });
  const record = {
    origin: 'STEP',
    version: 1,
    facts: { score: 12 },
    matchedRows: [2],
    sensitivity: 'PART2',
    patients: ['p-1'],
  };
  expect(await records()).toMatchObject(
    ['decide', 'check', 'again'].map((stepId) => ({ ...record, step: { stepId } })),
  );

  expect(await settled(await trigger('scored', { score: 99 }))).toMatchObject({
    status: 'FAILED',
    error: { code: 'decision_failed' },
  });
  expect((await records()).slice(3)).toMatchObject([{ matchedRows: [2, 3], error: { code: 'decision_failed' } }]);

  const { simulateWorkflow } = await admin.query(
    'query ($key: String, $scenario: JSON) { simulateWorkflow(key: $key, scenario: $scenario) { status steps { output } } }',
    { key, scenario: { event: { type: 'scored', payload: { score: 1 } } } },
  );
  expect(simulateWorkflow.steps[0].output).toEqual({
    result: { level: 'low', visits: 1 },
    matchedRows: [1],
    version: 1,
  });
  expect(await records()).toHaveLength(4);
});

it('filters triggers and webhooks by the current version, and makes a dead letter where the table fails', async () => {
  const { admin, define, score, records, standings } = await clinic();
  const key = await define({ trigger: { event: 'scored', when: isHigh }, steps: [{ type: 'set', values: {} }] });
  const { recipient } = await admin.createRecipient({ name: 'A payer' });
  const hook = { url: `${app.url}/unused`, events: ['scored'], recipientId: recipient.id, purpose: 'treatment' };
  const readsSteps = { ...isHigh, params: { key: 'risk', facts: { score: '{{ input.score }}' } } };
  await expect(admin.createWebhook({ ...hook, when: readsSteps })).rejects.toThrow('only the fact "event"');
  await admin.createWebhook({ ...hook, when: isHigh });
  await score(1);
  await score(12, 'p-2');
  expect([(await admin.executions()).nodes.length, (await admin.deliveries()).nodes.length]).toEqual([1, 1]);
  expect(
    (await records()).map(({ origin, patients, sensitivity }) => `${origin} ${patients.join()} ${sensitivity}`),
  ).toEqual(['WEBHOOK p-1 PART2', 'TRIGGER p-1 PART2', 'WEBHOOK p-2 PART2', 'TRIGGER p-2 PART2']);

  await score(99);
  const [letter] = (await admin.deadLetters()).nodes;
  expect(letter!.errorMessage).toMatch(RegExp(`trigger of ${key}.*Rows 2, 3 match`));
  await admin.importDecisions({ format: 'CSV', name: 'risk', source: risk.replace('unique', 'first') });
  await admin.retryDeadLetter({ id: letter!.id });
  expect(await standings()).toEqual(['COMPLETED', 'COMPLETED']);
});

it("protects the record of an event that a wait passed over as that event's", async () => {
  const { run, settled, score, records } = await clinic();
  const id = await run([{ type: 'waitForEvent', event: 'scored', correlationId: '*', when: isHigh }]);
  await score(1, 'p-1');
  expect(await settled(id)).toMatchObject({ status: 'WAITING', patients: [] });
  await score(12, 'p-2');
  expect(await settled(id)).toMatchObject({ status: 'COMPLETED', patients: ['p-2'] });
  const seen = (await records()).map(({ patients, sensitivity }) => `${patients.join()} ${sensitivity}`);
  expect(new Set(seen)).toEqual(new Set(['p-1 PART2', 'p-2 PART2']));
});

it('warns of an unknown decision, fails its step, and refuses a malformed reference', async () => {
  const { admin, run, settled } = await clinic();
  const publish = (when: object, steps: object[] = [decide]) =>
    admin.publishWorkflow({ source: JSON.stringify({ key: 'flow', trigger: { event: 'scored', when }, steps }) });
  const { warnings } = await publish({ not: { ...isHigh, value: consult('rsik') } }, [{ ...decide, decision: 'fees' }]);
  expect(warnings).toMatchObject([
    { path: 'trigger.when.not.value.params.key', suggestion: 'Did you mean "risk"?' },
    { path: 'steps[0].decision', message: 'There is no decision "fees".' },
  ]);
  expect((await settled(await run([{ ...decide, decision: 'fees' }]))).error).toMatchObject({
    code: 'unknown_decision',
  });
  await expect(publish({ ...isHigh, params: undefined })).rejects.toThrow('"params" is required');
  await expect(publish({ ...isHigh, fact: 'event' })).rejects.toThrow('Only the fact "decision"');
  await expect(publish({ ...isHigh, params: { key: 'risk', facts: '{{ steps.nope.output }}' } })).rejects.toThrow(
    'No step has the ID',
  );
});

it('lets `caregate test` use the tables near a test', async () => {
  const folder = await scratchFolder();
  await Promise.all(['workflows', 'decisions'].map((name) => mkdir(join(folder, name))));
  const scenario = (score: number) => ({ event: { type: 'scored', payload: { score } } });
  const cases = [
    {
      name: 'High',
      scenario: scenario(12),
      expect: { status: 'COMPLETED', steps: { decide: { output: { matchedRows: [2] } } } },
    },
    { name: 'Low', scenario: scenario(1), expect: { status: 'NOT_STARTED' } },
  ];
  await writeFile(
    join(folder, 'workflows/flow.json'),
    JSON.stringify({ key: 'flow', trigger: { event: 'scored', when: isHigh }, steps: [decide] }),
  );
  await writeFile(join(folder, 'workflows/flow.test.yaml'), JSON.stringify({ cases }));
  async function report() {
    const lines: string[] = [];
    await runTests(folder, (line) => lines.push(line));
    return lines.join('\n');
  }
  expect(await report()).toContain('Found no decision "risk"');
  await writeFile(join(folder, 'decisions/risk.csv'), risk);
  expect(await report()).toContain('2 passed, 0 failed');
});

it("decides in an SLA's condition, and tells admins when that fails", async () => {
  const { admin, score, records, settle } = await clinic();
  const sla = { key: 'call-back', target: '1h', match: 'patient', stop: 'scored' };
  const misspelt = { event: 'scored', when: { ...isHigh, ...consult('rsk') } };
  expect((await publishSla(admin, { ...sla, start: misspelt })).warnings).toMatchObject([
    { path: 'start.when.params.key' },
  ]);
  await publishSla(admin, { ...sla, start: { event: 'scored', when: isHigh } });
  for (const value of [1, 20, 99]) await score(value, `p-${value}`);
  await settle();
  expect(await clocksOf(admin)).toMatchObject([{ key: 'p-20', status: 'RUNNING' }]);
  expect(await records()).toMatchObject(
    [1, 20, 99].map((value) => ({ origin: 'SLA', sensitivity: 'PART2', patients: [`p-${value}`] })),
  );
  expect((await admin.notifications()).nodes).toMatchObject([{ title: 'The SLA call-back could not be applied' }]);
});
