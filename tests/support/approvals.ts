import type { App } from './app.js';
import { times } from './calls.js';
import type { Client } from './client.js';

/** An organization with four members of staff, and a short way to put an approval before them. */
export async function createPanel(app: App) {
  const tenant = await app.createTenant();
  const [a, b, c, d] = await Promise.all(times(4, () => tenant.personWith('staff')));

  /** Waits for the execution's approval. */
  async function approvalOf(execution: string) {
    await tenant.reaches(execution, 'WAITING');
    const { nodes } = await tenant.admin.approvals({ filter: { executionId: execution } });
    return { id: nodes[0]!.id, execution };
  }

  const define = (step: object) =>
    tenant.define({ steps: [{ id: 'ask', type: 'approval', title: 'Discharge', ...step }] });
  const ask = async (step: object, event?: object) => approvalOf(await tenant.trigger(await define(step), {}, event));
  return { ...tenant, a: a!, b: b!, c: c!, d: d!, defineApproval: define, approvalOf, ask };
}

/** The titles of a caller's notifications, oldest first. */
export const toldTo = async (client: Client) =>
  (await client.notifications()).nodes.map(({ title }) => title).reverse();

/** How many approvals await each caller's answer. */
export const inboxSizes = (...clients: Client[]) =>
  Promise.all(clients.map(async (client) => (await client.approvals({ filter: { mine: true } })).nodes.length));
