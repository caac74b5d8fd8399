import {
  getNamedType,
  getOperationAST,
  type GraphQLField,
  isInterfaceType,
  isLeafType,
  isObjectType,
  parse,
} from 'graphql';
import { describe, expect, it, vi } from 'vitest';

import { schema } from '../../src/resolvers/index.js';
import { nodeEntities } from '../../src/schema/nodes.js';
import { partnerFields } from '../../src/schema/partner-fields.js';
import { closedToPartners } from '../../src/server/selections.js';
import { useApp } from '../support/app.js';
import { createBusyClinic, createClinic, SECRET_NOTE } from '../support/disclosures.js';

const app = useApp();

describe('the schema', () => {
  const fieldsOf = (name: string): GraphQLField<unknown, unknown>[] => {
    const type = schema.getType(name);
    return isObjectType(type) || isInterfaceType(type) ? Object.values(type.getFields()) : [];
  };
  const isOpen = (type: string, field: string) => partnerFields[type]?.includes(field) ?? false;

  it('opens only fields that exist, and of those no JSON but what is made from gated columns', () => {
    const open = Object.entries(partnerFields).flatMap(([type, names = []]) =>
      names.map((name) => [`${type}.${name}`, fieldsOf(type).find((field) => field.name === name)?.type] as const),
    );
    expect(open.filter(([, type]) => !type)).toEqual([]);
    expect(open.filter(([, type]) => getNamedType(type)?.name === 'JSON').map(([name]) => name)).toEqual([
      'Event.payload',
      'Execution.fhir',
      'Task.fhir',
    ]);
    expect(nodeEntities.flatMap(({ name, exposed }) => (exposed ? name : [])).sort()).toEqual([
      'Event',
      'Execution',
      'Task',
    ]);
  });

  it('leads to what passes no gate of its own only from an execution', () => {
    const ungated = nodeEntities.flatMap(({ name, accompanies }) => (accompanies ? [name, `${name}Connection`] : []));
    const ways = Object.keys(partnerFields).flatMap((type) =>
      fieldsOf(type).flatMap(({ name, type: result }) =>
        isOpen(type, name) && ungated.includes(getNamedType(result).name) ? `${type}.${name}` : [],
      ),
    );
    expect(ways.sort()).toEqual([
      'Execution.steps',
      'Execution.workflow',
      'StepRunConnection.nodes',
      'StepRunEdge.node',
    ]);
  });

  it('closes every other field of every type, wherever it is written', () => {
    const types = Object.keys(schema.getTypeMap()).filter((type) => !type.startsWith('__'));
    const closed = types.flatMap((type) =>
      fieldsOf(type).flatMap(({ name }) => (isOpen(type, name) ? [] : { type, name })),
    );
    expect(closed.length).toBeGreaterThan(500);
    for (const { type, name } of closed) {
      const document = parse(`{ ...F } fragment F on ${type} { id: ${name} @skip(if: true) }`);
      const refusal = closedToPartners({ schema, document }, getOperationAST(document)!);
      expect(refusal?.message).toBe(`A partner's key cannot use ${type}.${name}.`);
    }
  });

  it('refuses the whole operation before it runs, whatever the role', async () => {
    const { partnerWith, grant, publish, decisions } = await createClinic(app);
    const partner = await partnerWith({ role: 'admin' });
    await grant('ann');
    const id = await publish('ann');
    const refused = {
      'Event.metadata': `{ node(id: "${id}") { id ... on Event { metadata } } }`,
      'StepRun.output': '{ events { nodes { id executions { nodes { steps { nodes { output } } } } } } }',
      'Query.timeline': `{ timeline(correlationId: "${id}") { __typename } }`,
      'Query.unreadEvents': '{ unreadEvents(consumer: "any") { __typename } }',
      'Mutation.runWorkflow': 'mutation { runWorkflow(input: { key: "any" }) { output } }',
      'Mutation.claimJobs': 'mutation { claimJobs(input: { queue: "any" }) { __typename } }',
      'Query.__schema': '{ __schema { types { name } } }',
      'Query.__type': '{ ...F } fragment F on Query { __type(name: "Task") { name } }',
    };
    for (const [field, text] of Object.entries(refused)) {
      const message = expect.stringContaining(`A partner's key cannot use ${field}.`);
      await expect(partner.query(text)).rejects.toMatchObject({ code: 'invalid_input', message });
    }
    // As if they had been registered under a release in which these fields were open.
    vi.spyOn(app.services, 'inspectDocument').mockReturnValue({
      name: null,
      kind: 'QUERY',
      closedToPartners: undefined,
    });
    for (const [field, text] of Object.entries(refused)) {
      const message = `A partner's key cannot use ${field}.`;
      await expect(partner.query(text)).rejects.toMatchObject({ code: 'forbidden', message });
    }
    const stream = partner.subscribe('subscription { taskUpdated { task { title } } }');
    await expect.poll(() => stream.error?.message).toBe("A partner's key cannot use Task.title.");
    expect(await decisions()).toEqual([]);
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
        workflow: { key: 'review', version: 1 },
        steps: { nodes: [{ status: 'WAITING' }] },
      },
      task: { disclosureNotice, overdue: false, dueAt: expect.any(String), execution: { id: ids.execution } },
    });
    for (const { id } of [data.execution.workflow, data.execution.steps.nodes[0]])
      expect(await partner.query(`{ node(id: "${id}") { id } }`)).toEqual({ node: null });
    expect(data.event.payload).toEqual({ drug: 'methadone' });
    expect(JSON.stringify(data)).not.toContain(SECRET_NOTE);
  });
});
