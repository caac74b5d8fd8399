import { getIntrospectionQuery } from 'graphql';
import { auditServer } from 'graphql-http';
import { beforeAll, describe, expect, it, vi } from 'vitest';

import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { connect } from '../support/client.js';
import type { Tenant } from '../support/tenant.js';
import { openSocket } from '../support/wire.js';

const app = useApp();

it('passes every audit of GraphQL over HTTP', async () => {
  const results = await auditServer({ url: `${app.url}/graphql` });
  expect(results.filter(({ status }) => status !== 'ok').map(({ name }) => name)).toEqual([]);
  expect(results).toHaveLength(61);
  expect(await connect(app.url).query(getIntrospectionQuery())).toHaveProperty('__schema.queryType.name', 'Query');
});

describe('lists', () => {
  let tenant: Tenant;

  beforeAll(async () => {
    const { admin, define, personWith } = (tenant = await app.createTenant());
    const { subject } = await personWith('staff');
    const steps = [
      { type: 'task', title: 'Soon', assignRole: 'admin', priority: 'stat', due: '1h' },
      { type: 'notify', role: 'admin', title: 'Hello' },
      { type: 'task', title: 'Some day', assignee: subject },
    ];
    const types = [await define({ key: 'even', steps }), await define({ key: 'odd', steps })];
    await admin.publishEvents({
      events: times(60, (n) => ({ type: types[n % 2]!, correlationId: `c${n % 3}`, patient: `p${n % 5}` })),
    });
    const completed = () => admin.executions({ first: 500, filter: { status: ['COMPLETED'] } });
    await vi.waitUntil(async () => (await completed()).nodes.length === 60, 30_000);
  });

  const list = async (name: string, args: string) =>
    (
      await tenant.admin.query(`{ ${name}(${args}) {
        nodes { id } edges { cursor node { id } } pageInfo { hasNextPage endCursor } } }`)
    )[name];

  it.each([
    ['events', 60],
    ['executions', 60],
    ['tasks', 120],
    ['notifications', 60],
  ])('page through %s of one instant newest first, each once', async (name, count) => {
    const ids: string[] = [];
    for (let after = null, more = true; more;) {
      const { nodes, edges, pageInfo } = await list(name, `first: 20, after: ${JSON.stringify(after)}`);
      expect(edges.at(-1)).toEqual({ cursor: pageInfo.endCursor, node: nodes[19] });
      ids.push(...nodes.map(({ id }: { id: string }) => id));
      [after, more] = [pageInfo.endCursor, pageInfo.hasNextPage];
    }
    expect(ids).toEqual([...new Set(ids)].sort().reverse());
    expect(ids).toHaveLength(count);
    expect((await list(name, 'first: null')).nodes).toHaveLength(50);
  });

  it("page through a record's children", async () => {
    const query = `query ($after: String) { executions(first: 1) { nodes {
      steps(first: 2, after: $after) { nodes { stepId } pageInfo { hasNextPage endCursor } } } } }`;
    const page = async (after?: string) => (await tenant.admin.query(query, { after })).executions.nodes[0].steps;
    const first = await page();
    expect([first, await page(first.pageInfo.endCursor)]).toMatchObject([
      { nodes: [{ stepId: expect.stringMatching(/^task/) }, { stepId: expect.stringMatching(/^notify/) }] },
      { nodes: [{ stepId: expect.stringMatching(/^task/) }], pageInfo: { hasNextPage: false } },
    ]);
  });

  it.each([
    ['events', 'type: "odd", correlationId: "c0"', 10],
    ['events', 'patient: "p1", since: "1900-01-01T00:00:00Z", until: "9999-01-01T00:00:00Z"', 12],
    ['events', 'until: "2001-01-01T00:00:00Z"', 0],
    ['events', 'since: "9999-01-01T00:00:00Z"', 0],
    ['executions', 'workflowKey: "even", correlationId: "c1", status: [COMPLETED, FAILED]', 10],
    ['executions', 'status: [WAITING]', 0],
    ['executions', 'id: "no-uuid"', 0],
    ['tasks', 'priority: [STAT], patient: "p0", status: [READY]', 12],
    ['tasks', 'mine: true', 60],
    ['tasks', 'assignRole: "admin", status: null', 60],
    ['tasks', 'dueBefore: "9999-01-01T00:00:00Z"', 60],
    ['tasks', 'status: []', 0],
  ])('narrow %s by %s', async (name, filter, count) => {
    expect((await list(name, `first: 500, filter: { ${filter} }`)).nodes).toHaveLength(count);
  });

  it('take as many statements for a long page as for a short one', async () => {
    const statements: string[] = [];
    const node = await app.addNode({ workers: false, onStatement: ({ text }) => void statements.push(text) });
    const client = connect(node.url, tenant.admin.secret);
    async function count(first: number) {
      const before = statements.length;
      const { executions } = await client.query(`{ executions(first: ${first}) { nodes {
        workflow { current enabled versions { nodes { id } } }
        event { publisher { name } executions { nodes { id } } }
        steps { nodes { stepId } }
        tasks { nodes { assignee { name } } } } } }`);
      expect(executions.nodes).toHaveLength(first);
      return statements.slice(before).filter((text) => text.startsWith('select')).length;
    }
    await count(1);
    const few = await count(2);
    expect(few).toBeGreaterThan(5);
    expect(await count(60)).toBe(few);
  });
});

describe('errors', () => {
  it('have a code and a request ID, the same on HTTP and on a socket', async () => {
    const { admin } = await app.createTenant();
    const socket = await openSocket(admin);
    const create = 'mutation ($input: CreateTaskInput!) { createTask(input: $input) { task { id } } }';
    for (const [code, query, variables, fields] of [
      ['invalid_query', '{ tasks {'],
      ['invalid_query', '{ taks { id } }'],
      ['invalid_query', 'query A { __typename } query B { __typename }'],
      ['invalid_query', '{ ...A } fragment A on Query { ...A }'],
      ['invalid_query', 'query ($id: ID = "a") { task(id: $id) { id } }', { id: null }],
      ['invalid_query', 'query ($x: Boolean = true) { __typename @skip(if: $x) }', { x: null }],
      ['invalid_input', create, {}, ['input']],
      ['invalid_input', create, { input: { priority: 'SOON' } }, ['priority', 'title']],
      ['invalid_input', create, { input: { title: 'a', titel: 'b' } }, ['titel']],
      ['invalid_input', '{ tasks(first: -1) { nodes { id } } }', {}, ['first']],
      ['invalid_input', '{ tasks(after: "x") { nodes { id } } }', {}, ['after']],
      ['not_found', 'mutation { claimTask(input: { id: "x" }) { task { id } } }'],
      ['forbidden', 'mutation { createOrganization(input: { slug: "a", name: "a" }) { secret } }'],
    ] as const) {
      const answers = [(await admin.post('/graphql', { query, variables })).body, await socket.run(query, variables)];
      for (const { errors } of answers) {
        const { extensions } = errors[0];
        expect.soft(extensions, query).toMatchObject({ code, requestId: expect.any(String) });
        expect.soft(extensions.fields && Object.keys(extensions.fields), query).toEqual(fields);
      }
    }
  });

  it('have a code when the request itself is malformed', async () => {
    const json = { 'content-type': 'application/json' };
    const post = (body: string, headers: object = json) => ({ method: 'POST', headers: { ...headers }, body });
    for (const [expected, path, request] of [
      ['401 unauthenticated', '/graphql?query={tasks{nodes{id}}}'],
      ['404 not_found', '/nowhere'],
      ['405 bad_request', '/graphql', { method: 'DELETE' }],
      ['405 bad_request', '/graphql?query=mutation{__typename}'],
      ['406 bad_request', '/graphql', post('{"query":"{__typename}"}', { ...json, accept: 'text/csv' })],
      ['415 bad_request', '/graphql', post('{}', { 'content-type': 'text/plain' })],
      ['400 bad_request', '/graphql?query={__typename}&variables={'],
      ['400 bad_request', '/graphql', post('{')],
      ['400 bad_request', '/graphql', post('[]')],
      ['400 bad_request', '/graphql', post('{"query":1}')],
      ['400 bad_request', '/graphql', post('{"query":"{__typename}","variables":"x"}')],
    ] as const) {
      const response = await fetch(app.url + path, request);
      const [error] = JSON.parse(await response.text()).errors;
      expect.soft(`${response.status} ${error.extensions.code}`, path).toBe(expected);
      expect.soft(error.extensions.requestId, path).toBe(response.headers.get('x-request-id'));
    }
  });
});
