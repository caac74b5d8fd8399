import { getNamedType, type GraphQLField, isInterfaceType, isLeafType, isObjectType } from 'graphql';
import { describe, expect, it } from 'vitest';

import { schema } from '../../src/resolvers/index.js';
import { nodeEntities } from '../../src/schema/nodes.js';
import { partnerFields } from '../../src/schema/partner-fields.js';
import { useApp } from '../support/app.js';
import { createBusyClinic, createClinic, SECRET_NOTE } from '../support/disclosures.js';

const app = useApp();

describe('the schema', () => {
  const fieldsOf = (name: string): GraphQLField<unknown, unknown>[] => {
    const type = schema.getType(name);
    return isObjectType(type) || isInterfaceType(type) ? Object.values(type.getFields()) : [];
  };
  const isOpen = (type: string, field: string) => partnerFields[type]?.includes(field) ?? false;

  it('opens only fields that exist, and of those no JSON but the gated payload', () => {
    const open = Object.entries(partnerFields).flatMap(([type, names = []]) =>
      names.map((name) => [`${type}.${name}`, fieldsOf(type).find((field) => field.name === name)?.type] as const),
    );
    expect(open.filter(([, type]) => !type)).toEqual([]);
    expect(open.filter(([, type]) => getNamedType(type)?.name === 'JSON').map(([name]) => name)).toEqual([
      'Event.payload',
    ]);
    expect(nodeEntities.flatMap(({ name, exposed }) => (exposed ? name : [])).sort()).toEqual([
      'Event',
      'Execution',
      'Task',
    ]);
  });

  it('refuses a partner every other root field, and every other field of a record', async () => {
    const partner = await (await createClinic(app)).partnerWith({ role: 'admin' });
    const operations = { Query: 'query', Mutation: 'mutation', Subscription: 'subscription' };
    const requests = [...Object.keys(operations), ...nodeEntities.map(({ name }) => name)].flatMap((type) =>
      fieldsOf(type).flatMap(({ name, args, type: result }) => {
        if (isOpen(type, name)) return [];
        const list = (items: string[]) => (items.length > 0 ? `(${items.join(' ')})` : '');
        const variables = list(args.map((arg) => `$${arg.name}: ${String(arg.type)}`));
        const field = `${name}${list(args.map((arg) => `${arg.name}: $${arg.name}`))} ${isLeafType(getNamedType(result)) ? '' : '{ __typename }'}`;
        const root = Reflect.get(operations, type);
        const text = `${root ?? 'query'} ${variables} { ${root ? '...F' : 'node(id: "x") { ...F }'} } fragment F on ${type} { alias: ${field} }`;
        return { text, message: `A partner's key cannot use ${type}.${name}.`, live: type === 'Subscription' };
      }),
    );
    expect(requests.length).toBeGreaterThan(300);
    await Promise.all(
      requests.map(async ({ text, message, live }) => {
        if (!live) return expect(partner.query(text)).rejects.toMatchObject({ code: 'forbidden', message });
        const stream = partner.subscribe(text);
        await expect.poll(() => stream.error?.message).toBe(message);
      }),
    );
  });

  it('answers every open field, with the notice, and with nothing unmarked of a payload', async () => {
    const { partner, grant, work } = await createBusyClinic(app);
    const consent = await grant('ann');
    const ids = await work('ann');
    function selection(type: string, depth: number): string {
      const fields = fieldsOf(type).flatMap(({ name, type: result }) => {
        const target = getNamedType(result);
        if (!isOpen(type, name)) return [];
        if (isLeafType(target)) return name;
        const below = depth - (nodeEntities.some((entity) => entity.name === target.name) ? 1 : 0);
        return below < 0 ? [] : `${name} ${selection(target.name, below)}`;
      });
      return `{ __typename ${fields.join(' ')} }`;
    }
    const data = await partner.query(`{
      event(id: "${ids.event}") ${selection('Event', 1)}
      execution(id: "${ids.execution}") ${selection('Execution', 1)}
      task(id: "${ids.task}") ${selection('Task', 1)}
      viewer ${selection('Viewer', 1)} }`);
    const disclosureNotice = {
      text: expect.stringContaining('42 CFR'),
      consents: [{ id: consent.id, information: 'Doses' }],
    };
    expect(data).toMatchObject({
      event: { disclosureNotice, patient: 'ann', executions: { nodes: [{ id: ids.execution }] } },
      execution: {
        disclosureNotice,
        status: 'WAITING',
        event: { id: ids.event },
        tasks: { nodes: [{ id: ids.task }] },
      },
      task: { disclosureNotice, overdue: false, dueAt: expect.any(String), execution: { id: ids.execution } },
    });
    expect(data.event.payload).toEqual({ drug: 'methadone' });
    expect(JSON.stringify(data)).not.toContain(SECRET_NOTE);
  });
});
