import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

import { readYaml } from '../../src/engine/definition/read-yaml.js';
import { limits } from '../../src/lib/limits.js';

const value = { a: 1, list: [{ b: 'two' }] };
const clean = 'a: 1\nlist:\n  - b: two\n';

describe('readYaml', () => {
  it.each([
    ['a clean file', clean],
    ['a byte order mark', `\uFEFF${clean}`],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['trailing blanks', `${clean.replaceAll('\n', ' \t\n\t\n')}\n  \n\t`],
    ['document markers', `# note\n---\n${clean}---\n`],
    ['a $schema key', `$schema: ./workflow.schema.json\n${clean}`],
    ['compact JSON', JSON.stringify(value)],
    ['tab-indented JSON', `\uFEFF\t${JSON.stringify(value, null, '\t').replaceAll('\n', '\r\n')}`],
  ])('reads %s', (_, source) => {
    expect(readYaml(source)).toEqual({ value, problems: [], locate: expect.any(Function) });
  });

  it('reads any JSON as JSON.parse does', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a :#-{}"\'\\\n\t&*é😀<') });
    const json = fc.dictionary(text, fc.oneof(text, fc.integer(), fc.array(text), fc.dictionary(text, fc.boolean())));
    fc.assert(
      fc.property(json, fc.constantFrom('', '  ', '\t'), (given, indent) => {
        expect(readYaml(JSON.stringify(given, null, indent)).value).toEqual(given);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it('expands aliases and merges into separate copies', () => {
    const read = readYaml('a: &x {p: 1, q: 2}\nb: *x\nc: {q: 3, <<: *x}').value as Record<string, object>;
    expect(read).toEqual({ a: { p: 1, q: 2 }, b: { p: 1, q: 2 }, c: { p: 1, q: 3 } });
    expect(read.b).not.toBe(read.a);
  });

  it('keeps dates, yes and odd keys as text', () => {
    const read = readYaml('on: 2025-01-01\n007: yes\n__proto__: {a: 1}').value;
    expect(JSON.stringify(read)).toBe('{"on":"2025-01-01","007":"yes","__proto__":{"a":1}}');
  });

  it('locates a path, or the nearest place that exists', () => {
    const read = readYaml(`\uFEFF${clean.replaceAll('\n', '\r\n')}`);
    if (read.value === undefined) throw new Error('The file should be readable.');
    expect(read.locate(['list', 0, 'b'], 'No.', 'Yes.')).toEqual({
      line: 3,
      column: 5,
      path: 'list[0].b',
      message: 'No.',
      suggestion: 'Yes.',
      code: 'invalid_input',
    });
    expect(read.locate(['list', 4, 'c'], 'No.')).toMatchObject({ line: 2, column: 1, path: 'list[4].c' });
  });

  it.each([
    ['# nothing\n', 1, /empty/],
    ['a: 1\nb: 2\na: 3', 3, /"a" appears twice/],
    ['{"a": 1,\n"a": 2}', 2, /"a" appears twice/],
    ['a:\n\tb: 1', 2, /tabs/],
    ['a: 1\n---\nb: 2', 2, /more than one document/],
    ['a: 1\nb: {{ input.x }}', 2, /unquoted braces/],
    ['a: 1\nb: {{ input.x }} and more', 2, /unquoted braces/],
    ['a: 1\nb: { c: Hi {{ input.x }} }', 2, /unquoted braces/],
    ['a: "open\nb: 2\nc: 3', 1, /never closed/],
    ['a: 1\nb: c: d', 2, /not valid YAML/],
    ['a: 1\nb: *.created', 2, /as an alias/],
    ['a: &a [*a]', 1, /inside the value/],
    ['a: 1\nb: x\0', 2, /NUL/],
    ['a: 1\nb: "\\0"', 2, /NUL/],
    ['a: 1\nb: x\uD800', 2, /surrogate/],
    ['a: 1\n"\\uD800": x', 2, /surrogate/],
    ['a: .inf', 1, /not a number/],
    ['a: .nan', 1, /not a number/],
    ['a: 12345678901234567890', 1, /stored exactly/],
    ['a: !!binary aGk=', 1, /tag/],
    ['[a]: 1', 1, /plain text/],
  ])('refuses %j', (source, line, message) => {
    const read = readYaml(source);
    expect(read.value).toBeUndefined();
    expect(read.problems).toMatchObject([{ line, message: expect.stringMatching(message), code: 'invalid_input' }]);
  });

  const doubling = (first: string) =>
    [`a0: &a0 ${first}`, ...Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)].join('\n');

  it.each([
    ['too many bytes', `a: ${'é'.repeat(limits.definitionBytes / 2)}`, /larger than 512 KiB/],
    ['too many values', `[${'1,'.repeat(200_000)}]`, /more than 30000 values/],
    ['deep brackets', '['.repeat(400_000), /128 levels/],
    ['deep dashes', '- '.repeat(200_000), /128 levels/],
    ['one level too many', '['.repeat(129) + ']'.repeat(129), /128 levels/],
    [
      'depth through aliases',
      `a: &a ${'['.repeat(99)}${']'.repeat(99)}\nb: ${'['.repeat(99)}*a${']'.repeat(99)}`,
      /128 levels/,
    ],
    ['aliases that multiply values', doubling('[]'), /aliases/],
    ['aliases that multiply text', doubling('x'.repeat(10_000)), /aliases/],
  ])('refuses %s as past a limit', (_, source, message) => {
    expect(readYaml(source).problems).toMatchObject([
      { code: 'limit_exceeded', message: expect.stringMatching(message) },
    ]);
  });

  it('reads a file at the limit on depth', () => {
    expect(readYaml(`${'['.repeat(128)}1${']'.repeat(128)}`).problems).toEqual([]);
  });
});

it('names what a paste from a web page brings along', () => {
  const first = (source: string) => readYaml(source).problems[0];
  expect(first('key:\u00A0a\nname: b\n')).toMatchObject({
    line: 1,
    message: expect.stringContaining('no-break space'),
  });
  expect(first('```yaml\nkey: a\n```\n')).toMatchObject({
    line: 1,
    message: expect.stringContaining('Markdown fence'),
  });
});
