import { takeTurn } from '../../src/core/executions/turn.js';
import type { ExecutionQuery } from '../generated/graphql.js';
import type { App } from './app.js';
import type { Tenant } from './tenant.js';

export const ask = { id: 'ask', type: 'task', title: 'Ask', wait: true };

export const undoable = (id: string, step: object = { type: 'set', values: { id } }) => ({
  ...step,
  id,
  compensate: [{ id: `undo-${id}`, type: 'notify', role: 'admin', title: `Undid ${id}` }],
});

/** Fails if the event's payload has `bad`. */
export const failIfBad = (fields: object = {}) => ({
  type: 'condition',
  when: { fact: 'event', path: '$.payload.bad', operator: 'equal', value: true },
  then: [{ type: 'fail', message: 'Bad', ...fields }],
});

export const trail = ({ steps }: NonNullable<ExecutionQuery['execution']>) =>
  steps.nodes.map(({ stepId, status }) => `${stepId} ${status}`);

/**
 * An organization of an app that has no workers. Its turns are taken only when the test says so, which fixes who
 * comes first, and lets a test show that something has not happened.
 */
export async function steppedTenant(app: App) {
  const tenant: Tenant = await app.createTenant();
  const { admin } = tenant;
  const turn = () => takeTurn(app.services, tenant.id);

  /** Moves the clock on, and takes turns until nothing is due. */
  async function settle(after?: string) {
    if (after) await app.advance(after);
    for (let next = await turn(); next && next <= app.clock.now();) next = await turn();
  }

  async function settled(id: string, after?: string) {
    await settle(after);
    return admin.execution({ id });
  }

  return {
    ...tenant,
    turn,
    settle,
    settled,
    /** The execution's newest task, once it has come to rest. */
    taskOf: async (id: string) => ({ id: (await settled(id)).tasks.nodes[0]!.id }),
    /** The titles of the admins' notifications, oldest first. */
    told: async () => (await admin.notifications({ first: 500 })).nodes.map(({ title }) => title).reverse(),
    /** What holds each execution, or else its status, oldest first. */
    async standings(after?: string) {
      await settle(after);
      return (await admin.executions({ first: 500 })).nodes.map(({ heldBy, status }) => heldBy ?? status).reverse();
    },
    rows: (table: string) =>
      app.database.sql(`SELECT * FROM caregate.${table} WHERE organization_id = $1`, [tenant.id]),
  };
}
