import { randomUUID } from 'node:crypto';

import { request } from 'undici';

import type { Bench } from '../../harness/bench.js';
import type { Caregate } from '../../harness/caregate.js';
import { type Server, startPeer } from '../../harness/servers.js';
import { createKey, type Tenant } from '../../harness/tenant.js';
import { gather } from './crowd.js';

/** A server that tells its subscribers of a task. */
export interface Source {
  name: string;
  start(): Promise<Server>;
  cursor?(): Promise<string>;
  /** Has the server commit a task with this title. */
  announce(server: Server, title: string): Promise<unknown>;
}

const CREATE_TASK = 'mutation ($title: String!) { createTask(input: { title: $title }) { task { id } } }';
const headers = { 'content-type': 'application/json' };

async function post(url: string, body: object, authorization?: string): Promise<void> {
  const response = await request(`${url}/graphql`, {
    method: 'POST',
    headers: { ...headers, authorization },
    body: JSON.stringify(body),
  });
  const text = await response.body.text();
  if (text.includes('"errors"')) throw new Error(text);
}

export const caregateSource = (tenant: Tenant<Caregate>): Source => ({
  name: 'Caregate',
  start: tenant.addGateway,
  cursor: () => tenant.admin('{ updateCursor }'),
  announce: ({ url }, title) => post(url, { query: CREATE_TASK, variables: { title } }, `Bearer ${tenant.adminKey}`),
});

export async function peerSource(bench: Bench, tenant: Tenant, name: string, peer: string, env = {}): Promise<Source> {
  const { task } = await tenant.admin<{ task: { id: string } }>(CREATE_TASK, { title: name });
  return {
    name,
    start: () => startPeer(bench, peer, { DATABASE_URL: tenant.databaseUrl, ORGANIZATION_ID: tenant.id, ...env }),
    announce: ({ url }, title) => post(url, { id: task.id, title }),
  };
}

/** Each is a principal of its own, with the role `staff`. */
export async function createKeys(tenant: Tenant, count: number): Promise<string[]> {
  const keys: string[] = [];
  while (keys.length < count) keys.push(await createKey(tenant, 'staff'));
  return keys;
}

/** Subscribes with each key. `update` gives the milliseconds from a request until the last socket has its result. */
export async function subscribeTo(source: Source, server: Server, keys: string[]) {
  const crowd = await gather(server.url, keys, await source.cursor?.());
  async function update(): Promise<number> {
    const title = randomUUID();
    const received = crowd.receive(title);
    const start = performance.now();
    await Promise.all([source.announce(server, title), received]);
    return performance.now() - start;
  }
  return { update, leave: crowd.leave };
}
