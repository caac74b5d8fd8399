import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';

import { expect, onTestFinished, vi } from 'vitest';
import { parse as parseYaml } from 'yaml';

import { runTests } from '../../../src/cli/test/run-tests.js';
import { parseDefinition } from '../../../src/engine/definition/parse.js';
import { compileSchema } from '../../../src/lib/json-schema/validator.js';
import { connect } from '../client.js';
import { type Block, blocksOf, textOf } from '../manual.js';
import { scratchFolder } from '../processes.js';
import type { Reader } from './clinic.js';
import { checkShell } from './commands.js';
import { checkQuotedOperations, runOperations, runRequestBodies } from './graphql.js';
import { runStatements } from './sql.js';

type Check = (text: string, reader: Reader, block: Block) => unknown;

async function simulate(source: string, { clinic }: Reader): Promise<void> {
  const query = 'query ($source: String) { simulateWorkflow(source: $source) { steps { status } } }';
  const { simulateWorkflow } = await (await clinic()).admin.query(query, { source });
  expect(simulateWorkflow.steps).not.toEqual([]);
}

async function runDefinition(definition: object, reader: Reader): Promise<void> {
  const source = JSON.stringify({ key: 'example', ...definition });
  expect(parseDefinition(source).problems).toEqual([]);
  await simulate(source, reader);
}

async function applyFile(name: string, text: string, { clinic }: Reader): Promise<void> {
  const lines = await (await clinic()).applyFiles({ [name]: text }, { env: { LAB_API_KEY: 'a key' } });
  expect(lines.at(-1), lines.join('\n')).toMatch(/^\d+ created, \d+ updated, \d+ unchanged$/);
}

async function checkScript(script: string, reader: Reader): Promise<void> {
  checkShell(script);
  checkQuotedOperations(script);
  await runRequestBodies(script, reader);
}

/** In a sample of what Caregate sends, `…` stands for any text. */
function expectLike(actual: unknown, sample: string): void {
  const open = (_: string, value: unknown) =>
    typeof value === 'string' && value.includes('…') ? expect.stringContaining(value.replace('…', '')) : value;
  expect(actual).toEqual(JSON.parse(sample, open));
}

/** How each kind of block is checked. */
export const checks: Record<string, Check> = {
  graphql: runOperations,
  sql: runStatements,
  sh: checkScript,
  /** A step of the tutorial that only reads, and whose answer may take a moment to come true. */
  'sh repeatable': checkScript,
  console: (text, reader) => checkScript(text.match(/(?<=^\$ ).*/gm)!.join('\n'), reader),
  csv: (text, reader, { place }) => applyFile(`decisions/table-${place.split(':')[1]}.csv`, text, reader),

  async 'yaml workflow'(text, reader) {
    await applyFile('workflow.yaml', text, reader);
    await simulate(text, reader);
  },
  'yaml steps': (text, reader) => runDefinition({ steps: parseYaml(text) }, reader),
  'yaml workflow-fields': (text, reader) => runDefinition({ ...parseYaml(text), steps: [{ type: 'stop' }] }, reader),
  'yaml task-fields': (text, reader) =>
    runDefinition({ steps: [{ type: 'task', title: 'Example', ...parseYaml(text) }] }, reader),
  'yaml schema': (text) => compileSchema(parseYaml(text), 'schema'),
  'yaml configuration': (text, reader) => applyFile('example.yaml', text, reader),
  /** It and the page's workflows each name their file in a first line of comment. */
  async 'yaml tests'(text, _, { place }) {
    const folder = await scratchFolder();
    for (const file of [text, ...blocksOf(place.split(':')[0]!, 'yaml workflow').map((block) => block.text)])
      await writeFile(join(folder, /^# (.*)/.exec(file)![1]!), file);
    const lines: string[] = [];
    expect(await runTests(folder, (line) => lines.push(line)), lines.join('\n')).toBe(true);
  },

  async 'json event'(text, { clinic }) {
    const { body } = await (await clinic()).admin.post('/events', text.replace('move-831', 'move-832'));
    expect(body).toMatchObject({ duplicate: false });
  },
  async 'json accepted'(text, { clinic }) {
    const { body } = await (
      await clinic()
    ).admin.post('/events', { event: 'resident.moved_in', payload: { room: '1' } });
    expectLike(body, text);
  },
  async 'json error'(text, { clinic }) {
    const query = 'mutation { createTask(input: { title: "Call", assignRole: "nobody" }) { task { id } } }';
    const { body } = await (await clinic()).admin.post('/graphql', { query });
    expectLike({ ...body, errors: [{ ...body.errors[0], locations: undefined }] }, text);
  },
  async 'json diff'(text, { clinic }) {
    const { admin } = await clinic();
    const { task } = await admin.createTask({ title: 'Call' });
    await admin.completeTask({ id: task.id, output: 'Reached' });
    const { auditEntries } = await admin.query('{ auditEntries(first: 1) { nodes { diff } } }');
    expect(auditEntries.nodes[0].diff).toMatchObject(JSON.parse(text));
  },
  async 'json terms'(text, { app, clinic }) {
    const { admin } = await clinic();
    const texts = [{ locale: 'en', text: 'Our terms' }];
    await admin.publishPurpose({ key: 'org_terms', name: 'Terms', legalBasis: 'CONTRACT', required: true, texts });
    await admin.addRepresentative({ patient: 'p-1042', subject: 'a-patient', name: 'A patient', relationship: 'SELF' });
    const patient = connect(app.url, await app.tokenFor('a-patient'));
    await expect(patient.query('{ consents { nodes { id } } }')).rejects.toMatchObject(JSON.parse(text));
  },

  // tests/process/manual.test.ts checks the types of these three, as the compiler is slow to load.
  'json webhook': (text) => JSON.parse(text),
  ts: checkQuotedOperations,
  async 'ts run'(text, { app, clinic }) {
    const file = join(await scratchFolder(), 'example.ts');
    await writeFile(file, text.replace('caregate/client', resolve('src/client/index.ts')));
    vi.stubEnv('CAREGATE_URL', app.url).stubEnv('CAREGATE_KEY', (await clinic()).admin.secret);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect((await import(file)).data).toEqual({ tasks: { nodes: [{ title: 'Call back' }] } });
  },

  /** The states that it names must be the API's. */
  mermaid(text) {
    const schema = textOf('schema.graphql');
    for (const [state] of text.matchAll(/\b[A-Z_]{4,}\b/g)) expect(schema.includes(`\n  ${state}\n`), state).toBe(true);
  },
  /** A drawing, or what a command prints. The tutorial's test compares those of the tutorial. */
  text() {},
};
