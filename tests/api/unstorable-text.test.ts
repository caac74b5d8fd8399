import {
  getNamedType,
  getNullableType,
  type GraphQLField,
  type GraphQLInputType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
} from 'graphql';
import { expect, it } from 'vitest';

import { schema } from '../../src/resolvers/index.js';
import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';

const app = useApp({ workers: false });

type Slot = { name: string; type: GraphQLInputType };
type Samples = Record<string, unknown>;

/** A value of the slot's type that the product accepts, where `samples` has one for its name. */
function sample({ name, type: given }: Slot, samples: Samples): unknown {
  const type = getNullableType(given);
  if (isListType(type)) return [sample({ name, type: type.ofType }, samples)];
  if (isInputObjectType(type)) return requiredOf(Object.values(type.getFields()), samples);
  if (isEnumType(type)) return type.getValues()[0]!.name;
  return samples[name] ?? { Int: 1, Boolean: true, DateTime: '2999-01-01T00:00:00Z', JSON: {} }[String(type)] ?? 'a';
}

const requiredOf = (slots: readonly Slot[], samples: Samples) =>
  Object.fromEntries(slots.filter(({ type }) => isNonNullType(type)).map((slot) => [slot.name, sample(slot, samples)]));

/** One value for each place in the slots that takes text, with `bad` in that place alone. */
function spoil(slots: readonly Slot[], samples: Samples, bad: string): { name: string; value: object }[] {
  function variants({ name, type: given }: Slot): { name: string; value: unknown }[] {
    const type = getNullableType(given);
    if (isListType(type)) return variants({ name, type: type.ofType }).map((one) => ({ ...one, value: [one.value] }));
    if (isInputObjectType(type)) return spoil(Object.values(type.getFields()), samples, bad);
    if (String(type) === 'JSON') return [{ title: bad }, { [bad]: 1 }].map((value) => ({ name, value }));
    return ['String', 'ID'].includes(String(type)) ? [{ name, value: String(samples[name] ?? 'a') + bad }] : [];
  }
  const others = requiredOf(slots, samples);
  return slots.flatMap((slot) =>
    variants(slot).map(({ name, value }) => ({ name, value: { ...others, [slot.name]: value } })),
  );
}

function operationOf(kind: string, { name, args, type }: GraphQLField<unknown, unknown>): string {
  const variables = args.map((arg) => `$${arg.name}: ${String(arg.type)}`).join(' ');
  const uses = args.map((arg) => `${arg.name}: $${arg.name}`).join(' ');
  return `${kind} (${variables}) { ${name}(${uses}) ${isLeafType(getNamedType(type)) ? '' : '{ __typename }'} }`;
}

it.each([
  ['NUL', '\0'],
  ['half a surrogate pair', '\ud800'],
])('refuses %s in every text that a mutation takes, and finds nothing by it', async (_, bad) => {
  const { id: organizationId, admin } = await app.createTenant();
  await admin.addRepresentative({ patient: 'a', subject: organizationId, name: 'A patient', relationship: 'SELF' });
  const callers = [admin, app.platform, connect(app.url, await app.tokenFor(organizationId))];
  await admin.registerEventType({ name: 'a' });
  const samples = {
    id: (await admin.createTask({ title: 'a' })).task.id,
    organizationId,
    role: 'staff',
    permissions: 'tasks.read',
    source: 'key: a\nsteps: [{ type: task, title: a }]\n# a comment',
  };
  const wrong: string[] = [];
  let tried = 0;
  for (const [kind, root] of [
    ['query', schema.getQueryType()!],
    ['mutation', schema.getMutationType()!],
  ] as const) {
    for (const field of Object.values(root.getFields())) {
      for (const { name, value: variables } of spoil(field.args, samples, bad)) {
        const request = { query: operationOf(kind, field), variables };
        let error;
        for (const caller of callers) {
          [error] = (await caller.post('/graphql', request)).body.errors ?? [];
          if (error?.extensions.code !== 'forbidden') break;
        }
        // A worker's report of a failure is cleaned, never refused; jobs.test.ts shows that.
        if (`${field.name} ${name}` === 'failJob message') continue;
        const named = error?.extensions.code === 'invalid_input' && error.message.includes(name);
        const aboutSource = name === 'source' && error?.extensions.problems;
        if (!named && !aboutSource && (error || kind === 'mutation'))
          wrong.push(`${field.name} ${name}: ${error?.message}`);
        tried += 1;
      }
    }
  }
  expect(wrong).toEqual([]);
  expect(tried).toBeGreaterThan(100);
  expect(app.logs.filter((line) => /"level":(50|"error")/.test(line))).toEqual([]);
});
