import { existsSync, readFileSync } from 'node:fs';

import { buildSchema, findBreakingChanges, isEnumType, isSpecifiedScalarType } from 'graphql';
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
