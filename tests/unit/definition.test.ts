import { Ajv } from 'ajv';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse as parseYaml } from 'yaml';

import { definitionJsonSchema } from '../../src/engine/definition/json-schema.js';
import { parseDefinition } from '../../src/engine/definition/parse.js';
import { walkSteps } from '../../src/engine/definition/walk.js';
import { limits } from '../../src/lib/limits.js';

const fallReview = `key: fall-review
name: Fall review
trigger:
  event: resident.fell
  when: { fact: event, path: $.payload.injured, operator: equal, value: true }
steps:
  - id: assess
    type: task
    title: Assess {{ event.payload.resident }}
    assignRole: staff
    priority: urgent
    due: 30m
    wait: true
  - type: condition
    when:
      any:
        - { fact: steps, path: $.assess.output.score, operator: greaterThan, value: 3 }
    then:
      - type: notify
        role: admin
        title: Scored {{ steps.assess.output.score }}
    else:
      - type: set
        values: { serious: '{{ steps.condition-1.output }}' }
`;

function parsed(source: string) {
  const result = parseDefinition(source);
  if (!result.definition) throw new Error(JSON.stringify(result.problems));
  return result;
}

const withSteps = (steps: unknown[]) => JSON.stringify({ key: 'a', steps });
const stop = { type: 'fail', message: 'Stop' };
const branch = (then: unknown[]) => ({ type: 'condition', when: { all: [] }, then });

describe('a valid definition', () => {
  it('becomes plain JSON with its defaults, which parses to itself', () => {
    const { definition } = parsed(fallReview);
    expect(definition).toMatchObject({ key: 'fall-review', timeout: '24h', trigger: { event: ['resident.fell'] } });
    expect(parsed(JSON.stringify(definition)).definition).toStrictEqual(definition);
  });

  it('is walked in order, with paths that can be located', () => {
    const { definition, locate } = parsed(fallReview);
    const places = [...walkSteps(definition.steps)].map(({ step, path }) => ({ id: step.id, ...locate(path, '') }));
    expect(places).toMatchObject([
      { id: 'assess', path: 'steps[0]', line: 7 },
      { id: 'condition-1', path: 'steps[1]', line: 14 },
      { id: 'notify-1', path: 'steps[1].then[0]', line: 19 },
      { id: 'set-1', path: 'steps[1].else[0]', line: 23 },
    ]);
  });

  it('numbers steps by type, around the IDs that are taken', () => {
    const { definition } = parsed(withSteps([stop, branch([stop]), { ...stop, id: 'fail-2' }]));
    expect([...walkSteps(definition.steps)].map(({ step }) => step.id)).toEqual([
      'fail-1',
      'condition-1',
      'fail-3',
      'fail-2',
    ]);
  });

  it('may lift its timeout, start on several events, and have braces in its labels', () => {
    const source = `key: a\ntimeout: none\ntrigger: { event: [b.*, c] }\nsteps: [{ type: fail, message: x, name: "{{ steps.z }}" }]`;
    expect(parsed(source).definition).toMatchObject({ timeout: 'none', trigger: { event: ['b.*', 'c'] } });
  });
});

describe('a mistake', () => {
  it.each([
    ['key: fall-review', 'key: Fall Review', 1, 'key', '"fall-review"'],
    ['key: fall-review', '# none', 2, 'key', 'Add "key"'],
    ['name: Fall review', 'timeout: 60', 2, 'timeout', '60s'],
    ['trigger:', 'triger:', 3, 'triger', '"trigger"'],
    ['event: resident.fell', 'event: [a, 3]', 4, 'trigger.event[1]', 'quotes'],
    ['event: resident.fell', 'event: *.fell', 4, 'trigger.event', '"*.fell"'],
    ['fact: event', 'fact: evnt', 5, 'trigger.when.fact', '"event"'],
    ['$.payload.injured', 'payload.injured', 5, 'trigger.when.path', '"$.payload.injured"'],
    ['value: true', 'value: { fact: input, pth: $.a }', 5, 'trigger.when.value.pth', '"path"'],
    ['type: task', 'type: tsak', 8, 'steps[0].type', '"task"'],
    ['type: task', '# none', 7, 'steps[0].type', 'condition, task'],
    ['title: Assess', '# Assess', 7, 'steps[0].title', 'Add "title"'],
    ['title: Assess', 'titel: Assess', 9, 'steps[0].titel', '"title"'],
    ['title: Assess', 'title:', 9, 'steps[0].title', 'quotes'],
    ['{{ event.payload.resident', '{{ payload.resident', 9, 'steps[0].title', '"event.payload"'],
    ['assignRole:', 'role:', 10, 'steps[0].role', '"assignRole"'],
    ['urgent', 'urgnet', 11, 'steps[0].priority', '"urgent"'],
    ['30m', '30', 12, 'steps[0].due', '30m'],
    ['wait: true', 'wait: "true"', 13, 'steps[0].wait', 'without quotes'],
    ['type: condition', 'type: condition\n    color: red', 15, 'steps[1].color', 'when, then, else'],
    ['$.assess.', '$.asess.', 17, 'steps[1].when.any[0].path', '"assess"'],
    ['greaterThan', 'greaterThen', 17, 'steps[1].when.any[0].operator', '"greaterThan"'],
    [', value: 3', '', 17, 'steps[1].when.any[0].value', 'Add "value"'],
    ['value: 3', 'value: { fact: steps, path: $.asses }', 17, 'steps[1].when.any[0].value.path', '"assess"'],
    ['- type: notify', '  type: notify', 18, 'steps[1].then', '"- "'],
    ['role: admin', 'id: assess\n        role: admin', 20, 'steps[1].then[0].id', 'its own'],
    ['role: admin', '# none', 19, 'steps[1].then[0].role', 'exactly one'],
    ['steps.assess.output', 'steps.asses.output', 21, 'steps[1].then[0].title', '"assess"'],
    ['steps.assess.output', 'steps.assess', 21, 'steps[1].then[0].title', '"assess.output.score"'],
    ['steps.condition-1', 'steps.condition-2', 24, 'steps[1].else[0].values.serious', '"condition-1"'],
  ])('%s → %s is one problem, in its place and with a suggestion', (from, to, line, path, suggestion) => {
    expect(parseDefinition(fallReview.replace(from, () => to))).toEqual({
      problems: [
        {
          line,
          column: expect.any(Number),
          path,
          message: expect.any(String),
          suggestion: expect.stringContaining(suggestion),
          code: 'invalid_input',
        },
      ],
    });
  });

  it('does not hide others, of whatever kind', () => {
    const source = fallReview
      .replace('name: Fall review', 'key: again')
      .replace('urgent', 'soon')
      .replace('$.assess.', '$.nothing.')
      .replace('role: admin', 'id: assess');
    expect(parseDefinition(source).problems.map(({ line }) => line)).toEqual([2, 11, 17, 19, 20]);
  });

  it('in a key does not make the steps below it unknown', () => {
    const hidden = { type: 'condition', when: { all: [] }, thn: [{ ...stop, id: 'inner' }] };
    const { problems } = parseDefinition(withSteps([hidden, { ...stop, message: '{{ steps.inner.output }}' }]));
    expect(problems.map(({ path }) => path)).toEqual(['steps[0].thn']);
  });

  it('is reported 50 times at most', () => {
    const { problems } = parseDefinition(withSteps(Array(300).fill({ type: 'fail' })));
    expect(problems.map(({ path }) => path)).toEqual(Array.from({ length: 50 }, (_, n) => `steps[${n}].message`));
    expect(parseDefinition(withSteps([{ ...branch([]), when: { all: Array(25_000).fill(1) } }])).problems).toHaveLength(
      50,
    );
  });

  it('is reported when there are thousands, deep inside', () => {
    let when: unknown = { all: Array(10_000).fill({ fact: 'x' }) };
    for (let depth = 0; depth < 110; depth++) when = { not: when };
    expect(parseDefinition(withSteps([{ ...branch([]), when }])).problems).toHaveLength(50);
  });

  it.each(['[]', 'text', 'null', '3', 'key: a', 'key: a\nsteps: []', 'key: a\nsteps: [~]'])(
    'is found in %j',
    (source) => {
      expect(parseDefinition(source).problems).toHaveLength(1);
    },
  );

  it('never makes the parser throw', () => {
    const pieces = [
      ...'\n\t:-[]{}"\'*&!|>?#,%\\ ',
      '{{',
      '&a ',
      '*a',
      '<<: ',
      '---\n',
      'null',
      '__proto__',
      'constructor: 1\n',
    ];
    const edit = fc.tuple(fc.nat(fallReview.length), fc.nat(12), fc.constantFrom('', ...pieces));
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => {
        const source = edits.reduce(
          (text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut),
          fallReview,
        );
        const { definition, problems } = parseDefinition(source);
        expect(problems.length === 0).toBe(definition !== undefined);
        for (const { line } of problems) expect(line).toBeLessThanOrEqual(source.split('\n').length);
      }),
      { seed: 1, numRuns: 400 },
    );
  });
});

describe('limits', () => {
  it('counts nested steps', () => {
    const sized = (count: number) => parseDefinition(withSteps([branch(Array(count - 1).fill(stop))])).problems;
    expect(sized(limits.stepsPerDefinition)).toEqual([]);
    expect(sized(limits.stepsPerDefinition + 1)).toMatchObject([
      { code: 'limit_exceeded', path: 'steps[0].then[499]' },
    ]);
  });

  it('lets steps nest 32 deep', () => {
    const nested = (depth: number): unknown => (depth === 1 ? stop : branch([nested(depth - 1)]));
    expect(parseDefinition(withSteps([nested(32)])).problems).toEqual([]);
    expect(parseDefinition(withSteps([nested(33)])).problems).toMatchObject([
      { code: 'limit_exceeded', message: expect.stringContaining('32') },
    ]);
  });

  it('keeps the code of a limit inside a field', () => {
    const when = { fact: 'event', operator: `${'not:'.repeat(5)}equal`, value: 1 };
    expect(parseDefinition(withSteps([{ ...branch([]), when }])).problems).toMatchObject([{ code: 'limit_exceeded' }]);
  });
});

describe('the JSON Schema', () => {
  const schema = definitionJsonSchema();
  const accepts = new Ajv({ strictTypes: true }).compile(schema);

  it('accepts a definition as written and as stored', () => {
    expect(accepts(parseYaml(`$schema: here.json\n${fallReview}`)), JSON.stringify(accepts.errors)).toBe(true);
    expect(accepts(parsed(fallReview).definition)).toBe(true);
  });

  it.each([
    ['key: fall-review', 'key: Fall Review'],
    ['key: fall-review', ''],
    ['trigger:', 'triger:'],
    ['resident.fell', 'resident fell'],
    ['type: task', 'type: tsak'],
    ['urgent', 'soon'],
    ['30m', '30'],
    ['fact: steps', 'fact: step'],
    ['greaterThan', 'over'],
    [', value: 3', ''],
    ['$.assess', 'assess'],
    ['title: Scored', '# Scored'],
  ])('rejects %s → %s', (from, to) => {
    expect(accepts(parseYaml(fallReview.replace(from, to)))).toBe(false);
  });

  it('describes every field', () => {
    const undescribed: string[] = [];
    JSON.stringify(schema, (key, node) => {
      if (key !== 'properties') return node;
      for (const [name, field] of Object.entries<{ description?: string; $ref?: string }>(node)) {
        if (!field.description && !field.$ref) undescribed.push(name);
      }
      return node;
    });
    expect(undescribed).toEqual([]);
  });
});
