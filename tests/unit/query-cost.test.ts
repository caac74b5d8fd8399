import { readdirSync, readFileSync } from 'node:fs';

import { getIntrospectionQuery, getOperationAST, isObjectType, Kind, parse } from 'graphql';
import { expect, it } from 'vitest';

import { guardsOf } from '../../src/cli/guard-settings.js';
import { readSettings } from '../../src/cli/settings.js';
import { schema } from '../../src/resolvers/index.js';
import { networkOf } from '../../src/server/guards/addresses.js';
import { assertAffordable, measure, weights } from '../../src/server/guards/cost.js';
import { defaultLimits } from '../../src/server/guards/settings.js';
import { times } from '../support/calls.js';
import { mutations, queries, subscriptions } from '../support/root-fields.js';

function shapeOf(text: string, variableValues?: Record<string, unknown>) {
  const document = parse(text);
  return measure({ schema, document, variableValues }, getOperationAST(document)!);
}

it('counts each field once for every record of the pages above it, and ten for each record', () => {
  const page = (size: number) => 1 + size * (10 + 2);
  expect(shapeOf('{ tasks { nodes { id } } }')).toEqual({ depth: 3, aliases: 0, cost: page(50) });
  expect(shapeOf('{ a: tasks(first: 2) { nodes { b: id } } }')).toEqual({ depth: 3, aliases: 1, cost: page(2) });
  const nested = `query ($n: Int = 7) { executions(first: 3) { nodes { ...F ... on Execution { ...F } } } }
    fragment F on Execution { steps(first: $n) { nodes { id } } }`;
  for (const [variables, size] of [
    [{}, 7],
    [{ n: 200 }, 200],
    [{ n: null }, 50],
    [{ n: -1e9 }, 1],
  ] as const) {
    expect(shapeOf(nested, variables)).toMatchObject({ depth: 5, cost: 1 + 3 * (10 + 1 + 2 * page(size)) });
  }
});

it('weighs the fields that scan or compute, through aliases, fragments and pages', () => {
  for (const name of Object.keys(weights)) {
    const [type, field] = [schema.getType(name.split('.')[0]!), name.split('.')[1]!];
    expect(isObjectType(type) && field in type.getFields(), name).toBe(true);
  }
  expect(shapeOf('{ workload { ...F b: openTasks } } fragment F on Workload { a: openTasks }').cost).toBe(20_001);
  expect(shapeOf('{ processes(first: 3) { nodes { stats { failed } } } }').cost).toBe(50_000 + 3 * (10 + 2002));
  for (const field of ['executionSeries', 'impact(kind: SLA, key: "a")', 'simulateWorkflow(key: "a")']) {
    const many = `{ ${times(25, (n) => `a${n}: ${field} { __typename }`).join(' ')} }`;
    expect(shapeOf(many).cost).toBeGreaterThan(defaultLimits.queryCost);
  }
});

it('admits introspection, the examples, and every operation that the tests send', () => {
  const folder = (path: string) => {
    const url = new URL(path, import.meta.url);
    return readdirSync(url).map((file) => readFileSync(new URL(file, url), 'utf8'));
  };
  const scalars = 'id status createdAt';
  const texts = [
    getIntrospectionQuery({ inputValueDeprecation: true, schemaDescription: true }),
    `{ executions(first: 500) { nodes { ${scalars} steps { nodes { id status } } tasks { edges { node { ${scalars} } } } } } }`,
    folder('../operations/').join('\n'),
    ...folder('../../examples/operations/'),
    ...[...queries, ...mutations, ...subscriptions].map(({ text }) => text),
  ];
  for (const document of texts.map((text) => parse(text))) {
    for (const operation of document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION)) {
      expect(
        () => assertAffordable({ schema, document }, operation, defaultLimits),
        operation.name?.value,
      ).not.toThrow();
    }
  }
  const greedy = '{ executions(first: 500) { nodes { steps(first: 500) { nodes { id } } } } }';
  expect(shapeOf(greedy).cost).toBeGreaterThan(defaultLimits.queryCost);
});

it('reads the settings, and names the one that is wrong', () => {
  expect(guardsOf(readSettings({}))).toMatchObject({ ...defaultLimits, origins: [] });
  const origins = 'HTTPS://App.example.org:443/, capacitor://localhost';
  expect(guardsOf(readSettings({ CAREGATE_ALLOW_ORIGINS: origins, CAREGATE_RATE_PER_KEY: '60' }))).toMatchObject({
    origins: ['https://app.example.org', 'capacitor://localhost'],
    ratePerKey: 60,
  });
  for (const [name, value] of [
    ['CAREGATE_ALLOW_ORIGINS', 'app.example.org'],
    ['CAREGATE_ALLOW_ORIGINS', 'https://example.org/app'],
    ['CAREGATE_TRUSTED_PROXIES', 'proxy.example.org'],
    ['CAREGATE_MAX_SOCKETS', '0'],
  ] as const) {
    expect(() => readSettings({ [name]: value })).toThrow(`${name} must`);
  }
});

it('counts an IPv6 network as one address', () => {
  const networks = ['2001:db8::1', '2001:db8::ffff:2', '2001:db8:0:1::1', '::ffff:192.0.2.1'].map(networkOf);
  expect(networks).toEqual(['2001:db8:0:0::/64', '2001:db8:0:0::/64', '2001:db8:0:1::/64', '192.0.2.1']);
});
