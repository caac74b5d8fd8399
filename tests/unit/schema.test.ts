import { existsSync, readFileSync } from 'node:fs';

import {
  buildSchema,
  findBreakingChanges,
  getNamedType,
  type GraphQLField,
  isEnumType,
  isSpecifiedScalarType,
} from 'graphql';
import { expect, it } from 'vitest';

import { schema } from '../../src/resolvers/index.js';

const CORE_API = '../shared/api.graphql';

it.runIf(existsSync(CORE_API))('is a superset of the core API', () => {
  const core = buildSchema(readFileSync(CORE_API, 'utf8'));
  expect(core.getType('EvaluateDecisionInput')).toBeDefined();
  expect(findBreakingChanges(core, schema)).toEqual([]);
});

it('describes every type, field, argument and enum value', () => {
  type Part = { name: string; description?: string | null; args?: readonly Part[] };
  const undescribed = (prefix: string, { name, description, args = [] }: Part, parts = args): string[] => [
    ...(description?.trim() ? [] : [prefix + name]),
    ...parts.flatMap((part) => undescribed(`${prefix}${name}.`, part)),
  ];
  const types = Object.values(schema.getTypeMap()).filter(
    (type) => !type.name.startsWith('__') && !isSpecifiedScalarType(type),
  );
  const partsOf = (type: (typeof types)[number]): readonly Part[] =>
    isEnumType(type) ? type.getValues() : 'getFields' in type ? Object.values(type.getFields()) : [];
  expect(types.flatMap((type) => undescribed('', type, partsOf(type)))).toEqual([]);
});

/** Every field, input field and argument. */
const members = Object.values(schema.getTypeMap())
  .filter(({ name }) => !name.startsWith('__'))
  .flatMap((parent) =>
    Object.values<GraphQLField<unknown, unknown>>('getFields' in parent ? (parent.getFields() as never) : {}).flatMap(
      (field) =>
        [field, ...(field.args ?? [])].map((member) => ({
          path: `${parent.name}.${field.name}${member === field ? '' : `(${member.name})`}`,
          parent: member === field ? parent.name : '',
          name: member.name,
          type: String(member.type),
          named: getNamedType(member.type),
          args: member === field ? (field.args ?? []).map(({ name, type }) => `${name}: ${type}`) : [],
        })),
    ),
  );

type Member = (typeof members)[number];
const titleOf = (name: string) => name[0]!.toUpperCase() + name.slice(1);

const conventions: [string, (member: Member) => boolean, (member: Member) => boolean, string[]?][] = [
  ['an …At is a DateTime', ({ name }) => /At$|^(since|until)$/.test(name), ({ named }) => named.name === 'DateTime'],
  [
    'a length of time is a number only with its unit',
    ({ name }) => /(duration|timeout|delay|elapsed|age)$/i.test(name),
    ({ named }) => named.name !== 'Int' && named.name !== 'Float',
  ],
  ['a boolean has no `is`', ({ named }) => named.name === 'Boolean', ({ name }) => !/^is[A-Z]/.test(name)],
  ['a list holds no null', ({ type }) => type.startsWith('['), ({ type }) => type.includes('!]')],
  [
    'a mutation takes its own input, and gives its own payload',
    ({ parent }) => parent === 'Mutation',
    ({ name, type, args }) => `${args} ${type}` === `input: ${titleOf(name)}Input! ${titleOf(name)}Payload!`,
  ],
  [
    'a connection is paged, and is never null',
    ({ named }) => named.name.endsWith('Connection'),
    ({ type, args }) => type.endsWith('!') && args.includes('first: Int') && args.includes('after: String'),
  ],
  [
    'a filter is named for what it narrows',
    ({ parent, args }) => parent === 'Query' && args.some((arg) => arg.startsWith('filter:')),
    ({ named, args }) => args.includes(`filter: ${named.name.replace(/Connection$/, 'Filter')}`),
  ],
  ['all of a filter is optional', ({ parent }) => parent.endsWith('Filter'), ({ type }) => !type.endsWith('!')],
  [
    'a filter takes any number of values of an enum',
    ({ parent, named }) => parent.endsWith('Filter') && isEnumType(named),
    ({ type }) => type.startsWith('['),
    // With `key`, it names one lock.
    ['EditLockFilter.kind'],
  ],
  [
    'a stream of updates can be resumed',
    ({ parent, named }) => parent === 'Subscription' && named.name.endsWith('Update'),
    ({ args }) => args.includes('after: String'),
  ],
  [
    'a name is spelled as `Organization` is',
    () => true,
    ({ path }) => !/[a-z]{3}is(e[ds]?|ation)(\b|[A-Z])/.test(path),
  ],
];

it.each(conventions.map(([rule, concerns, holds, exceptions = []]) => ({ rule, concerns, holds, exceptions })))(
  '$rule',
  ({ concerns, holds, exceptions }) => {
    const concerned = members.filter(concerns);
    expect(concerned).not.toEqual([]);
    expect(concerned.flatMap((member) => (holds(member) ? [] : member.path))).toEqual(exceptions);
  },
);
