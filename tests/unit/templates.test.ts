import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

import { hasPlaceholder, render, renderText, template, templatedJson } from '../../src/engine/templates.js';
import type { Json } from '../../src/lib/json.js';
import { limits } from '../../src/lib/limits.js';

const facts = {
  event: { payload: { n: 0, ok: false, none: null, name: 'Ada', list: [1, { a: 2 }], 'odd }} "key"': 7, größe: 3 } },
  steps: { 'follow-up': { output: { items: ['first'] } } },
  input: { trick: '{{ event.payload.name }}' },
};
const limitExceeded = expect.objectContaining({ code: 'limit_exceeded' });
const nest = (depth: number): Json => (depth === 0 ? 1 : [nest(depth - 1)]);

describe('rendering', () => {
  it.each<[string, Json]>([
    ['{{ event.payload.n }}', 0],
    ['{{event.payload.ok}}', false],
    ['{{ event.payload.list }}', [1, { a: 2 }]],
    ['{{ event.payload.list[1].a }}', 2],
    ['{{ event.payload.list.length }}', 2],
    ['{{ event.payload.größe }}', 3],
    ['{{ steps.follow-up.output.items[0] }}', 'first'],
    ['{{ event.payload["odd }} \\"key\\""] }}', 7],
    [`{{ event['payload'].name }}`, 'Ada'],
    ['{{ event.payload.missing.deeper }}', null],
    ['{{ item }}', null],
    [' {{ event.payload.n }}', ' 0'],
    ['{{ event.payload.n }}{{ event.payload.ok }}', '0false'],
    ['[{{ event.payload.none }}|{{ event.payload.missing }}]', '[|]'],
    ['got {{ event.payload.list }}', 'got [1,{"a":2}]'],
    ['{{ "{{" }} event }}', '{{ event }}'],
    ['{{ input.trick }}', '{{ event.payload.name }}'],
    ['say {{ input.trick }}', 'say {{ event.payload.name }}'],
    ['', ''],
  ])('%s gives %j', (text, expected) => {
    expect(render(text, facts)).toEqual(expected);
  });

  it('walks objects and lists, and leaves keys alone', () => {
    expect(render({ '{{ input }}': ['{{ event.payload.n }}', { b: true }, null] }, facts)).toEqual({
      '{{ input }}': [0, { b: true }, null],
    });
  });

  it('gives text for a whole placeholder when text is asked for', () => {
    expect(['{{ event.payload.n }}', '{{ item }}'].map((text) => renderText(text, facts))).toEqual(['0', '']);
  });

  it.each(['__proto__', 'constructor', 'toString', 'list.map', 'name.length'])('cannot reach %s', (path) => {
    expect(render(`{{ event.payload.${path} }}`, facts)).toBeNull();
  });

  it('keeps a __proto__ key as data', () => {
    const result = render(JSON.parse('{"__proto__":{"who":"{{ event.payload.name }}"}}'), facts);
    expect(JSON.stringify(result)).toBe('{"__proto__":{"who":"Ada"}}');
    expect(Object.getPrototypeOf(result)).toBe(Object.prototype);
  });

  it('gives back any value that it reads', () => {
    fc.assert(
      fc.property(fc.jsonValue({ maxDepth: 4 }), (value) => {
        expect(render(['{{ input }}'], { input: value as Json })).toEqual([value]);
      }),
      { seed: 1 },
    );
  });
});

describe('limits on rendering', () => {
  it.each<[Json]>([[['{{ input }}', '{{ input }}']], ['{{ input }}{{ input }}']])(
    'stops a value that keeps doubling: %j',
    (doubler) => {
      let input: Json = 'x';
      expect(() => {
        for (let round = 0; round < 40; round++) input = render(doubler, { input });
      }).toThrow(limitExceeded);
      expect(JSON.stringify(input).length).toBeLessThanOrEqual(limits.payloadBytes);
    },
  );

  it('does not expand shared parts to find that they are too large', () => {
    let input: Json = 1;
    for (let round = 0; round < 31; round++) input = [input, input, input];
    expect(() => render('{{ input }}', { input })).toThrow(limitExceeded);
    expect(() => renderText('{{ input }}', { input })).toThrow(limitExceeded);
  });

  it('counts bytes exactly', () => {
    const room = limits.payloadBytes - '{"a":[""]}'.length;
    const fill = (input: string) => () => render({ a: ['{{ input }}'] }, { input });
    expect(fill('x'.repeat(room))).not.toThrow();
    expect(fill('x'.repeat(room + 1))).toThrow(limitExceeded);
    expect(fill('é'.repeat(room / 2 + 1))).toThrow(limitExceeded);
    expect(fill('\u0001'.repeat(room / 6 + 1))).toThrow(limitExceeded);
  });

  it('adds the depth of what it reads to the depth of the template', () => {
    const input = nest(limits.jsonDepth);
    expect(render('{{ input }}', { input })).toEqual(input);
    expect(() => render(['{{ input }}'], { input })).toThrow(limitExceeded);
  });
});

describe('checking templates', () => {
  it.each([
    ['Hello {{ event.x', /not closed/],
    ['{{ }}', /not a valid placeholder/],
    ['{{ event.a + 1 }}', /not a valid placeholder/],
    ['{{ event..a }}', /not a valid placeholder/],
    ['{{ evnt.a }}', /cannot read "evnt"/],
  ])('refuses %s', (text, message) => {
    expect(template.safeParse(text).error?.issues[0]?.message).toMatch(message);
  });

  it('takes single and closing braces as text', () => {
    expect(template.parse('{"a":{"b":1}}')).toBe('{"a":{"b":1}}');
    expect([hasPlaceholder('{ a }}'), hasPlaceholder('a {{ input }}')]).toEqual([false, true]);
  });

  it('says where in JSON each mistake is', () => {
    const { error } = templatedJson.safeParse({ a: [1, '{{ nope }}'], b: '{{', c: undefined, d: '{{ input }}' });
    expect(error?.issues.map(({ path }) => path)).toEqual([['a', 1], ['b'], ['c']]);
  });

  it('refuses JSON that is too deep ever to render', () => {
    expect(templatedJson.safeParse(nest(limits.jsonDepth)).success).toBe(true);
    expect(templatedJson.safeParse(nest(limits.jsonDepth + 1)).error?.issues).toMatchObject([
      { params: { code: 'limit_exceeded' } },
    ]);
  });
});
