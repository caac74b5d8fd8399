import { expect } from 'vitest';

import { MAX_FILE_DEPTH, MAX_FILE_VALUES } from '../../../src/engine/definition/yaml-syntax.js';
import { schemaLimits } from '../../../src/lib/json-schema/limits.js';
import { limits } from '../../../src/lib/limits.js';
import { times } from '../../support/calls.js';
import { dmn, literal } from '../../unit/decisions/reading.js';
import { bounded, type Bounds, bytes, HUGE, keyed, noop, objectOf, type Trials, workflowOf } from './trials.js';

const workflow = (bounds: Bounds, make: (size: number) => string) =>
  bounded(bounds, (size, { admin }) => admin.publishWorkflow({ source: make(size) }));

const decisions = (format: 'CSV' | 'DMN', bounds: Bounds, make: (size: number) => string) =>
  bounded(bounds, (size, { admin }) => admin.importDecisions({ format, source: make(size), fileName: 't' }));

const schema = (bounds: Bounds, make: (size: number) => object) =>
  bounded(bounds, (size, { admin }) => admin.registerEventType({ name: `e${size}`, schema: make(size) }));

const manifest = (bounds: Bounds, make: (size: number) => object) =>
  bounded(bounds, (size, { admin }) =>
    admin.registerOperations({ client: 'app', version: String(size), manifest: make(size) }),
  );

/** The last column is the result. */
function sheet(rows: number, columns: number): string {
  const row = (n: number) => `${n},${'1,'.repeat(columns - 2)}2`;
  return [times(columns, (n) => `c${n}`).join(), ...times(rows, row)].join('\n');
}

const dmnTable = (rows: number) =>
  dmn(`<decision id="d" name="d"><decisionTable hitPolicy="FIRST">
    <input><inputExpression><text>a</text></inputExpression></input><output name="r"/>
    ${times(rows, (n) => `<rule><inputEntry><text>${n}</text></inputEntry><outputEntry><text>1</text></outputEntry></rule>`).join('')}
  </decisionTable></decision>`);

const nestedSteps = (depth: number) =>
  `key: w\nsteps: ${'[{ type: condition, when: { all: [] }, then: '.repeat(depth - 1)}[${JSON.stringify(noop)}]${'}]'.repeat(depth - 1)}`;

const setting = (values: string) => `key: w\nsteps: [{ type: set, values: ${values} }]`;

export const files: Trials = {
  definitionBytes: workflow(bytes(limits.definitionBytes), (size) =>
    `${'\n'.repeat(20_000)}${workflowOf([noop])} #`.padEnd(size, 'x'),
  ),
  'definitionBytes, in a draft': bounded(bytes(limits.definitionBytes), (size, { admin }) =>
    admin.saveWorkflowDraft({ key: 'w', source: 'x'.repeat(size) }),
  ),
  'definitionBytes, once aliases are expanded': workflow({ at: 50, far: 10_000, says: '512 KiB' }, (size) =>
    setting(`{ a: &a ${'x'.repeat(10_200)}, b: [${'*a,'.repeat(size)}] }`),
  ),
  stepsPerDefinition: workflow({ at: limits.stepsPerDefinition, far: 9000 }, (size) =>
    workflowOf(times(size, () => noop)),
  ),
  'depth of steps': workflow({ at: 32, far: 10_000, farSays: String(MAX_FILE_DEPTH) }, nestedSteps),
  // The file around the list has 7 values.
  'values in a file': workflow({ at: MAX_FILE_VALUES, far: 250_000 }, (size) =>
    setting(`{ a: [${'1,'.repeat(size - 7)}] }`),
  ),
  'values in a file, through aliases that double': workflow(
    { at: 11, far: 100, says: String(MAX_FILE_VALUES) },
    (size) => setting(`{ a0: &a0 [1, 1], ${times(size, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join(', ')} }`),
  ),
  'steps open at once': workflow({ at: 100, far: 1000, says: '1000' }, (concurrency) => {
    const loop = (most: number, steps: object[]) => ({ type: 'forEach', items: [1], concurrency: most, steps });
    return workflowOf([loop(10, [loop(concurrency, [{ type: 'sleep', for: '1s' }])])]);
  }),
  'branches of a parallel': workflow({ at: 100, far: 400, code: 'invalid_input' }, (size) =>
    workflowOf([{ type: 'parallel', branches: times(size, () => [noop]) }]),
  ),
  'rounds of a repeat': workflow({ at: 1000, far: 1e15, code: 'invalid_input' }, (max) =>
    workflowOf([{ type: 'repeat', max, until: { all: [] }, steps: [noop] }]),
  ),
  holidaysPerCalendar: bounded(
    { at: limits.holidaysPerCalendar, far: 9000, code: 'invalid_input' },
    (size, { admin }) => {
      const holidays = times(size, (n) => ({ name: `h${n}`, date: `${2000 + (n % 1000)}-01-01` }));
      return admin.query('mutation ($source: String!) { publishCalendar(input: { source: $source }) { change } }', {
        source: JSON.stringify({ key: 'c', holidays }),
      });
    },
  ),

  'decisionRows, in CSV': decisions('CSV', { at: limits.decisionRows, far: 380_000 }, (size) => sheet(size, 2)),
  'decisionRows, in DMN': decisions('DMN', { at: limits.decisionRows, far: 40_000 }, dmnTable),
  'decisionRows, as a table': bounded({ at: limits.decisionRows, far: 100_000 }, (size, { admin }) => {
    const rows = times(size, (n) => ({ inputs: [String(n)], outputs: ['1'] }));
    return admin.publishDecisionTable({
      table: { key: 't', hitPolicy: 'FIRST', inputs: [{ name: 'a' }], outputs: [{ name: 'r' }], rows },
    });
  }),
  decisionColumns: decisions('CSV', { at: limits.decisionColumns, far: 380_000 }, (size) => sheet(1, size)),
  decisionCells: decisions(
    'CSV',
    { at: limits.decisionCells / 100, far: 10_000, says: String(limits.decisionCells) },
    (size) => sheet(size, 100),
  ),
  decisionCellLength: decisions(
    'CSV',
    { at: limits.decisionCellLength, far: HUGE },
    (size) => `a,r\n1,=1${' '.repeat(size - 4)}+1`,
  ),
  decisionsPerFile: decisions('DMN', { at: limits.decisionsPerFile, far: 35_000 }, (size) =>
    dmn(times(size, (n) => `<decision name="d${n}">${literal('1')}</decision>`).join('')),
  ),
  async decisionImportSeconds({ admin, inAHurry }) {
    const read = () => admin.importDecisions({ format: 'CSV', source: sheet(1000, 3), fileName: 't' });
    await read();
    await expect(inAHurry(read)).rejects.toMatchObject({
      code: 'limit_exceeded',
      message: expect.stringContaining(`${limits.decisionImportSeconds} seconds`),
    });
  },
  'payloadBytes, in the facts of a decision': bounded(bytes(limits.payloadBytes), async (size, { admin }) => {
    await admin.importDecisions({ format: 'CSV', source: 'a,r\nany,1', key: 't' });
    return admin.evaluateDecision({ key: 't', facts: objectOf(size) });
  }),

  'bytes of a schema': schema(bytes(schemaLimits.bytes, limits.payloadBytes), (size) => ({
    title: 'x'.repeat(size - 12),
  })),
  'subschemas of a schema': schema({ at: schemaLimits.subschemas, far: 5000 }, (size) => ({
    properties: keyed(size - 1, () => ({})),
  })),
  'alternatives of a schema': schema({ at: schemaLimits.alternatives, far: 1900 }, (size) => ({
    anyOf: times(size, (n) => ({ required: [`k${n}`] })),
  })),
  'characters of a pattern': schema({ at: schemaLimits.patternLength, far: 60_000, code: 'invalid_input' }, (size) => ({
    properties: { a: { pattern: 'a'.repeat(size) } },
  })),
  'instructions of patterns': schema({ at: 9, far: 1000, says: String(schemaLimits.patternInstructions) }, (size) => ({
    properties: keyed(size, (n) => ({ pattern: `${n}.{1,1000}` })),
  })),

  operationsPerManifest: manifest({ at: limits.operationsPerManifest, far: 150_000 }, (size) =>
    keyed(size, () => '{__typename}'),
  ),
  persistedTextLength: manifest({ at: limits.persistedTextLength, far: HUGE }, (size) => ({
    id: '{__typename}'.padEnd(size),
  })),
};
