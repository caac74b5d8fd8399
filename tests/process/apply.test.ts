import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';

import { expect, it } from 'vitest';

import { connectApi } from '../../src/cli/api.js';
import { apply } from '../../src/cli/apply/apply.js';
import { useApp } from '../support/app.js';
import { expectRefusal, run, scratchFolder } from '../support/processes.js';

const app = useApp();

/** A new organization, and a way to apply files to it that gives the lines printed, or those of the failure. */
async function applier() {
  const { admin } = await app.createTenant();
  async function applyFiles(files: Record<string, string | Buffer>, links: Record<string, string> = {}) {
    const folder = await scratchFolder();
    for (const [name, content] of Object.entries(files)) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeFile(join(folder, name), content);
    }
    for (const [name, target] of Object.entries(links)) await symlink(target, join(folder, name));
    const lines: string[] = [];
    await apply(connectApi(app.url, admin.secret!), folder, (line) => lines.push(line)).catch(({ message }) =>
      lines.push(...message.split('\n')),
    );
    return lines.map((line) => line.replaceAll(`${folder}/`, ''));
  }
  return { admin, applyFiles };
}

const flow = (role: string) =>
  `key: flow\ntrigger: { event: visit }\nsteps:\n  - type: task\n    title: Call\n    assignRole: ${role}\n`;

it('shows what changed, and a repeat changes nothing', async () => {
  const { admin } = await app.createTenant();
  const args = ['apply', resolve('examples/clinic'), '--url', `${app.url}/graphql`];
  expect(await run([...args, '--key', admin.secret!])).toEqual({
    code: 0,
    stderr: '',
    stdout: `created    event type cl_crisis_episode_opened (version 1)
created    workflow crisis-follow-up (version 1)
2 created, 0 updated, 0 unchanged
`,
  });
  expect((await run(args, { CAREGATE_KEY: admin.secret })).stdout).toContain('0 created, 0 updated, 2 unchanged');
  await expectRefusal(args, {}, 'CAREGATE_KEY is not set');
});

it('keeps several versions of a type, the first of which need not give its number', async () => {
  const { applyFiles } = await applier();
  const files = {
    'a.json': '{ "eventTypes": [{ "name": "visit", "version": 2, "schema": { "required": ["room"] } }] }',
    'b.yaml': Buffer.from('\uFEFFname: visit\r\n', 'utf16le'),
    'flow.yml': flow('staff'),
    'sample.json': '{ "room": 1 }',
  };
  expect((await applyFiles(files)).at(-1)).toBe('3 created, 0 updated, 0 unchanged');
  expect(await applyFiles({ ...files, 'flow.yml': flow('admin') })).toEqual([
    'skipped    sample.json (no event type or workflow)',
    'unchanged  event type visit (version 1)',
    'unchanged  event type visit (version 2)',
    'updated    workflow flow (version 2)',
    '0 created, 1 updated, 2 unchanged',
  ]);
});

it('follows links to folders, each once', async () => {
  const { applyFiles } = await applier();
  const lines = await applyFiles({}, { clinic: resolve('examples/clinic'), loop: '.' });
  expect(lines.at(-1)).toBe('2 created, 0 updated, 0 unchanged');
});

it('reports every mistake with its file and line, and applies nothing', async () => {
  const { admin, applyFiles } = await applier();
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
