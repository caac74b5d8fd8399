import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';

import { expect, it } from 'vitest';

import { runTests } from '../../src/cli/test/run-tests.js';
import { expectRefusal, run, scratchFolder } from '../support/processes.js';

const flow = `key: flow
trigger: { event: visit }
steps:
  - { id: call, type: task, title: Call, wait: true, form: { type: object, required: [note] } }
`;

async function folderWith(files: Record<string, string>) {
  const folder = await scratchFolder();
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
  return folder;
}

it("passes the example clinic's tests, and says when there are none", async () => {
  const { code, stdout } = await run(['test', resolve('examples/clinic')]);
  expect([code, stdout.split('\n').at(-2)]).toEqual([0, '2 passed, 0 failed']);
  await expectRefusal(['test', await folderWith({ 'flow.yaml': flow })], {}, 'Found no tests');
});

it('shows where each expectation is unmet, and what happened', async () => {
  const folder = await folderWith({
    'flow.yaml': flow,
    'flow.test.yaml': `cases:
  - name: Other events
    scenario: { event: { type: other } }
    expect: { status: NOT_STARTED, steps: { call: { runs: 0 } } }
  - name: Answered
    scenario: { replies: { call: { after: 90m, error: {} } } }
    expect:
      status: COMPLETED
      elapsed: 1.5h
      ran: []
      tasks:
        - { titel: Call }
`,
  });
  const { code, stdout } = await run(['test', join(folder, 'flow.test.yaml')]);
  expect(code).toBe(1);
  expect(stdout.replace(`${folder}/`, '')).toBe(`flow.test.yaml
  ok    Other events
  FAIL  Answered
        line 8, cases[1].expect.status: Expected "COMPLETED", and got "FAILED".
        line 10, cases[1].expect.ran: Expected a list of 0, and got 1: ["call"].
        line 12, cases[1].expect.tasks[0].titel: Expected "Call", and got nothing.
        It was FAILED after 1h30m. task_failed: The scenario has it fail.
        Its steps:
          +0s       FAILED    call (task_failed)
1 passed, 1 failed
`);
});

const withCase = (fields: string) => `workflow: flow.yaml\ncases:\n  - { name: A, ${fields} }`;
const withReply = (reply: string) => withCase(`scenario: { replies: { call: ${reply} } }, expect: { status: FAILED }`);

it.each([
  ['cases: [', 'a.test.yaml: line 1'],
  ['cases: [{ name: A, expect: { status: FAILED } }]', 'workflow: There is no file a.yaml.'],
  ['workflow: broken.yaml\ncases: [{ name: A, expect: {} }]', 'broken.yaml: line 1, steps: "steps" is required.'],
  [withCase('expect: {}'), 'line 3, cases[0].expect: This expects nothing.'],
  [withCase('expect: { staus: FAILED }'), 'Did you mean "status"?'],
  [withCase('expect: { steps: { cal: { runs: 0 } } }'), 'expect.steps.cal: No step has the ID "cal". Did you mean'],
  [withReply('{ output: {} }'), 'replies.call.output: output.note is required.'],
  [withReply('[none, { outptu: 1 }]'), 'replies.call[1].outptu: "outptu" is not a field here.'],
  [withReply('{ approved: true }'), 'Only an approval is approved.'],
  [withReply('{ output: 1, error: {} }'), '"output" cannot stand beside "error".'],
])('reports the mistake in %j, and runs the other files', async (text, message) => {
  const good = withCase('expect: { status: TIMED_OUT }');
  const folder = await folderWith({
    'flow.yaml': flow,
    'broken.yaml': 'key: b',
    'a.test.yaml': text,
    'b.test.yml': good,
  });
  const lines: string[] = [];
  expect(await runTests(folder, (line) => lines.push(line.replaceAll(`${folder}/`, '')))).toBe(false);
  expect(lines[1]).toContain(message);
  expect(lines.at(-1)).toBe('1 passed, 0 failed, 1 of 2 files not run');
});
