import { readdir } from 'node:fs/promises';
import { resolve } from 'node:path';

import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { applier } from '../support/applier.js';
import { expectRefusal, run, scratchFolder } from '../support/processes.js';

const app = useApp();

const flow = (role: string) =>
  `key: flow\ntrigger: { event: visit }\nsteps:\n  - type: task\n    title: Call\n    assignRole: ${role}\n`;

it('shows what would change and what did, and a repeat changes nothing', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'cl_crisis_episode_opened' });
  const args = ['apply', resolve('examples/clinic'), '--url', `${app.url}/graphql`];
  expect((await run([...args, '--dry-run'], { CAREGATE_KEY: admin.secret })).stdout).toBe(
    'to create  workflow crisis-follow-up\n1 to create, 0 to update, 0 unchanged. This was a dry run, and changed nothing.\n',
  );
  expect(await run([...args, '--key', admin.secret!])).toEqual({
    code: 0,
    stderr: '',
    stdout: 'created    workflow crisis-follow-up (version 1)\n1 created, 0 updated, 0 unchanged\n',
  });
  expect((await run(args, { CAREGATE_KEY: admin.secret })).stdout).toContain('0 created, 0 updated, 1 unchanged');
  await expectRefusal(args, {}, 'CAREGATE_KEY is not set');
});

it('copies the pack from the installed package', async () => {
  const folder = await scratchFolder();
  expect(await run(['init', folder])).toMatchObject({ code: 0, stdout: expect.stringContaining('caregate test') });
  expect(await readdir(folder)).toEqual(expect.arrayContaining(['README.md', 'intake', 'roles.yaml']));
});

it('keeps several versions of a type, the first of which need not give its number', async () => {
  const { applyFiles } = await applier(app);
  const files = {
    'a.json': '{ "eventTypes": [{ "name": "visit", "version": 2, "schema": { "required": ["room"] } }] }',
    'b.yaml': Buffer.from('\uFEFFname: visit\r\n', 'utf16le'),
    'flow.yml': flow('staff'),
    'sample.json': '{ "room": 1 }',
  };
  expect((await applyFiles(files)).at(-1)).toBe('3 created, 0 updated, 0 unchanged');
  expect(await applyFiles({ ...files, 'flow.yml': flow('admin') })).toEqual([
    'skipped    sample.json (no configuration)',
    'unchanged  event type visit (version 1)',
    'unchanged  event type visit (version 2)',
    'updated    workflow flow (version 2)',
    '0 created, 1 updated, 2 unchanged',
  ]);
});

it('follows links to folders, each once', async () => {
  const { applyFiles } = await applier(app);
  const lines = await applyFiles({}, { links: { clinic: resolve('examples/clinic'), loop: '.' } });
  expect(lines.at(-1)).toBe('1 created, 0 updated, 0 unchanged');
});

it('reports every mistake with its file and line, and applies nothing', async () => {
  const { admin, applyFiles } = await applier(app);
  await admin.registerEventType({ name: 'visit' });
  await admin.registerEventType({ name: 'secret', sensitivity: 'PART2' });
  const lines = await applyFiles({
    'a.yaml': 'name: fine',
    'breaking.yaml': '- name: secret\n- name: visit\n  schema: { required: [room] }',
    'flow.yaml': flow('staf'),
    'gap.yaml': 'name: fine\nversion: 3',
    'latin.yaml': Buffer.from('name: other\nowner: Zoë', 'latin1'),
    'schema.yaml': 'name: other\nschema:\n  properties:\n    room: { type: strin }',
    'twice.yaml': 'name: fine',
    'typo.yaml': 'name: other\nchanel: a',
  });
  expect(lines).toEqual([
    expect.stringMatching(/^latin.yaml: .* not valid UTF-8 at line 2/),
    expect.stringMatching(/^typo.yaml: line 2, .*Did you mean "channel"/),
    'twice.yaml: The event type fine version 1 is also declared in a.yaml.',
    expect.stringMatching(/^breaking.yaml: line 1, .*lowered from PART2/),
    expect.stringMatching(/^breaking.yaml: line 3, .*would break version 1 of visit \(room.*version: 2/),
    expect.stringMatching(/^schema.yaml: line 4, schema.properties.room.type: /),
    'gap.yaml: line 2, version: fine has no version 3, and its next one is 2.',
    expect.stringMatching(/^flow.yaml: line 6, .*Did you mean "staff"/),
    'Nothing was applied.',
  ]);
  expect((await admin.eventTypes()).nodes.map(({ name }) => name)).toEqual(['secret', 'visit']);
});
