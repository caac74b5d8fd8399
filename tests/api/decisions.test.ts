import { expect, it } from 'vitest';

import { pruneEvaluations } from '../../src/core/decisions/evaluations.js';
import { useApp } from '../support/app.js';
import { exampleIn } from '../support/manual.js';
import { publishSla } from '../support/slas.js';
import { dmn, literal } from '../unit/decisions/reading.js';

const app = useApp({ workers: false });

const manual = (beginning: string) => exampleIn('docs/reference/decisions.md', beginning);

it("runs the manual's examples", async () => {
  const { admin } = await app.createTenant();
  expect(await admin.query(manual('mutation'), { csv: manual('Payer,') })).toEqual({
    importDecisions: { decisions: [{ key: 'prior-authorization', version: 1 }], warnings: [] },
    evaluateDecision: { result: 'Required', matchedRows: [2] },
  });
  await admin.importDecisions({ format: 'CSV', name: 'level', source: manual('Hit policy') });
  await admin.importDecisions({ format: 'YAML', source: manual('key: visit-fee') });
  const resultOf = async (key: string, facts: object) => (await admin.evaluateDecision({ key, facts })).result;
  expect(await resultOf('level', { patient: { age: 9 }, phq9_score: 15, base: 0.7 })).toEqual({
    level: 'urgent',
    fee: 1.05,
  });
  expect(await resultOf('visit-fee', { service: 'IOP', minutes: 181 })).toBe(120.3);
  await admin.registerEventType({ name: 'visit.booked' });
  expect((await admin.publishWorkflow({ source: manual('key: authorize-visit') })).warnings).toEqual([]);
});

it('keeps versions, through a sheet, the grid and a roll-back', async () => {
  const { admin } = await app.createTenant();
  const text = 'Payer;Fee\r\nCafé;0,5\r\nany;1\r\nCafé;2';
  const file = {
    format: 'CSV',
    name: 'Fees',
    base64: true,
    source: Buffer.from(text, 'latin1').toString('base64'),
  } as const;
  expect(await admin.importDecisions(file)).toMatchObject({
    results: [{ change: 'CREATED' }],
    warnings: [{ kind: 'DOUBTFUL' }, { kind: 'UNREACHABLE', row: 3, otherRows: [1] }],
  });
  const first = await admin.decision({ key: 'fees' });
  expect(first).toMatchObject({ name: 'Fees', format: 'CSV', source: text, factNames: ['Payer'], current: true });
  expect((await admin.importDecisions({ format: 'CSV', source: first.csv! })).results).toEqual([
    { change: 'UNCHANGED' },
  ]);

  const table = { key: 'fees', name: 'Fees', ...first.table! };
  expect((await admin.publishDecisionTable({ table })).change).toBe('UNCHANGED');
  const edited = { ...table, rows: [{ inputs: ['-'], outputs: ['7'] }] };
  expect(await admin.checkDecisions({ table: edited })).toMatchObject({
    valid: true,
    decisions: [{ change: 'UPDATED' }],
  });
  expect(await admin.tryDecision({ table: edited, facts: {} })).toEqual({ result: 7, matchedRows: [1], error: null });
  expect((await admin.publishDecisionTable({ table: edited, expectedVersion: 1 })).decision.version).toBe(2);
  await expect(admin.publishDecisionTable({ table, expectedVersion: 1 })).rejects.toMatchObject({ code: 'conflict' });

  const facts = { payer: 'CAFÉ' };
  expect((await admin.tryDecision({ key: 'fees', version: 1, facts })).result).toBe(0.5);
  expect((await admin.decisionEvaluations()).nodes).toEqual([]);
  expect(await admin.evaluateDecision({ key: 'Fees', facts })).toMatchObject({ result: 7, version: 2 });
  expect((await admin.rollBackDecision({ key: 'fees', version: 1 })).decision).toEqual({ version: 3, source: text });
  expect(await admin.evaluateDecision({ key: 'fees', facts })).toMatchObject({ result: 0.5, version: 3 });
  expect((await admin.decisions()).nodes).toEqual([{ key: 'fees', version: 3 }]);
  expect(await admin.decision({ key: 'fees', version: 2 })).toMatchObject({
    current: false,
    source: null,
    versions: { nodes: { length: 3 } },
  });
});

it('says where each problem is, and stores nothing', async () => {
  const { admin } = await app.createTenant();
  const rows = [
    { inputs: ['1'], outputs: ['1'] },
    { inputs: ['>'], outputs: ['now()'] },
  ];
  const table = { key: 'bad', hitPolicy: 'FIRST' as const, inputs: [{ name: 'a' }], outputs: [{ name: 'r' }], rows };
  const problems = [
    { kind: 'INVALID', row: 2, column: 1 },
    { kind: 'UNSUPPORTED', row: 2, column: 2 },
  ];
  expect(await admin.checkDecisions({ table })).toMatchObject({ valid: false, problems });
  await expect(admin.publishDecisionTable({ table })).rejects.toMatchObject({ code: 'invalid_input', problems });
  const source = dmn(`<decision name="a">${literal('1')}</decision><decision name="b">${literal('1 +')}</decision>`);
  await expect(admin.importDecisions({ format: 'DMN', source })).rejects.toThrow(/^b: "1 \+" is not FEEL/);
  await expect(admin.importDecisions({ format: 'CSV', source: 'a,r\n1,2' })).rejects.toThrow('Give `name`');
  await expect(admin.importDecisions({ format: 'CSV', source: 'a,r', base64: true })).rejects.toThrow('is not base64');
  await expect(admin.evaluateDecision({ key: 'a', facts: {} })).rejects.toMatchObject({ code: 'not_found' });
  expect((await admin.decisions()).nodes).toEqual([]);
});

it('deletes a decision that nothing consults, and can roll back to it', async () => {
  const { admin, define } = await app.createTenant();
  const remove = (key: string) => admin.query(`mutation { deleteDecision(input: { key: "${key}" }) { deletedId } }`);
  const needs = '<informationRequirement><requiredDecision href="#rate"/></informationRequirement>';
  const source = dmn(
    `<decision id="rate" name="Rate">${literal('2')}</decision><decision name="Total">${needs}${literal('Rate')}</decision>`,
  );
  await admin.importDecisions({ format: 'DMN', source });
  const when = { fact: 'decision', params: { key: 'rate' }, operator: 'equal', value: 2 };
  await define({ key: 'billing', steps: [{ type: 'decision', decision: 'rate' }] });
  await publishSla(admin, { key: 'paid', target: '1d', start: { event: 'billed', when } });
  await expect(remove('rate')).rejects.toThrow('named by the workflow billing, the SLA paid, the decision total.');

  await remove('Total');
  await expect(admin.evaluateDecision({ key: 'total', facts: {} })).rejects.toMatchObject({ code: 'not_found' });
  expect(await admin.decision({ key: 'total', version: 1 })).toMatchObject({ source });
  expect(await admin.rollBackDecision({ key: 'total', version: 1, expectedVersion: 0 })).toMatchObject({
    change: 'CREATED',
    decision: { version: 2 },
  });
  expect((await admin.evaluateDecision({ key: 'total', facts: {} })).result).toBe(2);
});

it('follows the current version of a required decision, and records each evaluation, failed ones too', async () => {
  const { id, admin, keyWith } = await app.createTenant();
  const needs = '<informationRequirement><requiredDecision href="#rate"/></informationRequirement>';
  const source = dmn(
    `<decision id="rate" name="Rate">${literal('0.1')}</decision><decision name="Total">${needs}${literal('Rate * units')}</decision>`,
  );
  await admin.importDecisions({ format: 'DMN', source });
  expect(await admin.decision({ key: 'total' })).toMatchObject({ source, requires: ['rate'], table: null, csv: null });
  const staff = await keyWith('staff');
  const total = (units: number) =>
    staff.evaluateDecision({ key: 'total', facts: { units }, patient: 'p-1', sensitivity: 'PART2' });
  expect((await total(3)).result).toBe(0.3);
  const rates = { format: 'CSV', name: 'Rate', source: 'Hit policy,unique\nunits,rate\n> 0,2\n> 5,1' } as const;
  await expect(staff.importDecisions(rates)).rejects.toMatchObject({ code: 'forbidden' });
  await admin.importDecisions(rates);
  expect((await total(3)).result).toBe(6);
  await expect(total(9)).rejects.toMatchObject({
    code: 'decision_failed',
    message: expect.stringContaining('Rows 1, 2 match'),
  });

  const records = async () => (await admin.decisionEvaluations({ filter: { key: 'rate' } })).nodes;
  expect(await records()).toMatchObject([
    { version: 2, facts: { units: 9 }, matchedRows: [1, 2], error: { code: 'decision_failed' }, origin: 'REQUEST' },
    { version: 2, result: 2, matchedRows: [1], sensitivity: 'PART2', patients: ['p-1'] },
    { version: 1, result: 0.1 },
  ]);
  expect((await admin.exportPatient({ patient: 'p-1' })).records).toMatchObject({
    decision_evaluations: { length: 6 },
  });
  await admin.anonymizePatient({ patient: 'p-1' });
  const erased = { facts: null, result: null, matchedRows: [], patients: [expect.stringMatching(/^anonymized-/)] };
  for (const [wait, left] of [
    ['399d', [erased, erased, erased]],
    ['2d', []],
  ] as const) {
    await app.advance(wait);
    await pruneEvaluations(app.services, id);
    expect(await records()).toMatchObject(left);
  }
});
