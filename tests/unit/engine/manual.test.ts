import { readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { expect, it, onTestFinished } from 'vitest';

import { runTests } from '../../../src/cli/test/run-tests.js';
import { parseDefinition } from '../../../src/engine/definition/parse.js';
import { definitionSchema, stepSchema } from '../../../src/engine/definition/schema.js';

const reference = readFileSync('docs/workflows.md', 'utf8');
const examplesIn = (page: string) => Array.from(page.matchAll(/^```yaml\n(.*?)^```/gms), ([, text]) => text!);
const rowOf = (name: string) => reference.split('\n').find((line) => line.startsWith(`| \`${name}\` `));

it('has only valid examples in the reference', () => {
  const sources = examplesIn(reference).map((text) => (text.startsWith('-') ? `key: example\nsteps:\n${text}` : text));
  expect(sources.length).toBeGreaterThan(4);
  expect(sources.flatMap((source) => parseDefinition(source).problems)).toEqual([]);
});

it('lists every field of a definition and of each step type', () => {
  const shared = ['type', 'id', 'name', 'retry', 'timeout', 'onError', 'compensate'];
  for (const field of Object.keys(definitionSchema.shape)) expect(reference).toContain(`\`${field}\``);
  for (const { shape } of stepSchema.options) {
    const listed = Array.from(
      rowOf(shape.type.value)!
        .split('|')[2]!
        .matchAll(/`(\w+)`/g),
      ([, field]) => field,
    );
    expect([...shared, ...listed].sort()).toEqual(Object.keys(shape).sort());
  }
});

it('passes the example tests', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'caregate-manual-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const text of examplesIn(readFileSync('docs/reference/testing-workflows.md', 'utf8')))
    await writeFile(join(folder, /^# (.*)/.exec(text)![1]!), text);
  const lines: string[] = [];
  await runTests(folder, (line) => lines.push(line));
  expect(lines.at(-1), lines.join('\n')).toBe('2 passed, 0 failed');
});
