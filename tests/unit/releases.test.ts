import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { describe, expect, it, onTestFinished } from 'vitest';

import { checkSchema } from '../../src/cli/schema.js';
import { stepTypes } from '../../src/engine/steps/index.js';
import { keptReleases, lost } from '../releases/kept.js';
import { declaredNames, manifest } from '../releases/names.js';

const releases = keptReleases();
const present = declaredNames();

async function breaksOf(file: string): Promise<string[]> {
  const lines: string[] = [];
  await checkSchema(file, undefined, (line) => lines.push(line));
  return lines.filter((line) => line.startsWith('breaking'));
}

describe.each(releases)('since $version', ({ path, names }) => {
  it('the GraphQL schema has no breaking change', async () => {
    expect(await breaksOf(path('schema'))).toEqual([]);
  });

  it('no public name has gone, and no released migration has changed', () => {
    expect(lost(names, present)).toEqual([]);
    // The migrator would pass over one that was put among them.
    expect(present.migrations!.slice(0, names.migrations!.length)).toEqual(names.migrations);
  });
});

it('finds a planted break in the schema, and in each kind of name', async () => {
  const { path, names } = releases[0]!;
  const folder = mkdtempSync(join(tmpdir(), 'caregate-planted-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const planted = join(folder, 'schema.graphql');
  writeFileSync(planted, `${readFileSync(path('schema'), 'utf8')}\nextend type Task { dropped: Int }`);
  expect(await breaksOf(planted)).toEqual([expect.stringContaining('Task.dropped was removed')]);

  for (const [kind, [first]] of Object.entries(names)) {
    const without = { ...present, [kind]: present[kind]!.filter((name) => name !== first) };
    expect(lost(names, without)).toEqual([`${kind}: ${first}`]);
  }
});

it('keeps the version in package.json, and a database for every type of step that can wait', () => {
  const neverWait = ['decision', 'emit', 'fail', 'notify', 'set', 'sla', 'stop'];
  const kept = releases.flatMap(({ recording }) => recording.waitingIn);
  expect(releases.map(({ version }) => version)).toContain(manifest.version);
  expect(stepTypes.flatMap(({ type }) => (kept.includes(type) ? [] : type)).sort()).toEqual(neverWait);
});
