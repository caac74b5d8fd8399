import { expect, it } from 'vitest';

import { partAt, read } from '../../console/src/workflows/editor/document.js';
import { insert, move, remove, setValue } from '../../console/src/workflows/editor/edits.js';
import { stepSchemas } from '../../console/src/workflows/editor/schema.js';
import { newStep } from '../../console/src/workflows/editor/starters.js';
import { parseDefinition } from '../../src/engine/definition/parse.js';
import { stepTypes } from '../../src/engine/steps/index.js';

const head = `# Owned by intake.
key: intake
description: >
  Folded by
  hand.
tags: [a,b]   # tight


steps:
`;
const first = `  # Ask first.
  - id: ask
    type: task
    title: "Ask" # keep it short
`;
const second = `  # Then wait.
  - { type: sleep, for: 1h }
`;
const source = `${head}${first}\n${second}`;

it('changes only the lines that an edit is about', () => {
  expect(setValue(['steps', 0, 'title'], 'Ask again')(source)).toBe(source.replace('"Ask"', 'Ask again'));
  expect(setValue(['steps', 1, 'for'], '2h')(source)).toBe(source.replace('1h', '2h'));
  expect(insert(['steps', 1], { type: 'stop' })(source)).toBe(`${head}${first}\n  - type: stop\n\n${second}`);
  expect(remove(['steps', 0])(source)).toBe(head + second);
  expect(move(['steps', 0], ['steps'], 2)(source)).toBe(`${head}${second}\n${first}`);
});

it("follows the author's indentation, and keeps JSON as JSON", () => {
  const flush = 'key: a\nsteps:\n- type: stop\n';
  expect(insert(['steps', 0], { type: 'fail', message: 'x' })(flush)).toBe(
    'key: a\nsteps:\n- type: fail\n  message: x\n- type: stop\n',
  );
  expect(setValue(['trigger', 'event'], 'b')(flush)).toBe('key: a\ntrigger:\n  event: b\nsteps:\n- type: stop\n');
  const json = setValue(['name'], 'A')('{"key":"a","steps":[{"type":"stop"}]}');
  expect(JSON.parse(json)).toEqual({ key: 'a', name: 'A', steps: [{ type: 'stop' }] });
});

it.each(['{{ event.patient }}', 'true', '007', 'a: b # c', 'two\nlines\n', ' ', '', '- x', "it's"])(
  'keeps %j as text, in a block and in a line',
  (name) => {
    const text = setValue(['steps', 1, 'name'], name)(setValue(['steps', 0, 'name'], name)(source));
    expect(read(text)?.definition).toMatchObject({ steps: [{ name }, { name }] });
  },
);

it('moves a step into a block that is not written yet, and keeps a made-up ID that is referred to', () => {
  const text = `key: a
steps:
  - { type: task, title: One }
  - { type: task, title: Two }
  - type: condition
    when: { fact: steps, path: $.task-1.status, operator: equal, value: COMPLETED }
`;
  expect(read(move(['steps', 1], ['steps', 2, 'else'], 0)(text))?.definition).toMatchObject({
    steps: [{ title: 'One' }, { else: [{ title: 'Two' }] }],
  });
  expect(parseDefinition(move(['steps', 1], ['steps'], 0)(text)).definition?.steps).toMatchObject([
    { title: 'Two' },
    { id: 'task-1', title: 'One' },
    {},
  ]);
});

it('refuses to edit through an alias, and reads no graph from what is not a workflow', () => {
  const text = 'key: a\nsteps:\n  - &one { type: stop }\n  - *one\n';
  expect(() => setValue(['steps', 1, 'name'], 'x')(text)).toThrow('alias');
  expect(['a: [', '- a', 'a: &a [*a]'].map(read)).toEqual([undefined, undefined, undefined]);
});

it('finds the step that a line belongs to', () => {
  const at = (words: string) => {
    const from = source.lastIndexOf('\n', source.indexOf(words)) + 1;
    return partAt(read(source)!, { from, to: source.indexOf('\n', from) }, from);
  };
  expect(['key:', 'id: ask', 'title:', 'sleep'].map(at)).toEqual([[], ['steps', 0], ['steps', 0], ['steps', 1]]);
});

it('has a valid starting shape for every type of step', () => {
  expect([...stepSchemas.keys()]).toEqual(stepTypes.map(({ type }) => type));
  for (const type of stepSchemas.keys()) {
    const text = insert(['steps', 2], newStep(type, read(source)!.steps, {}))(source);
    expect(parseDefinition(text).problems, type).toEqual([]);
  }
});
