import { takeTurn } from '../../src/core/executions/turn.js';
import type { App } from './app.js';

export const instant = [{ type: 'set', values: {} }];

interface Started {
  id: string;
  status: string;
  heldBy: string | null;
  startKind: string;
  input: { scheduledFor: string };
  output: unknown;
  error: { code: string } | null;
}

/** An organization on an app with no workers, so that the test decides when its turns are taken. */
export async function steppedTenant(app: App) {
  const tenant = await app.createTenant();
  const { admin } = tenant;

  async function takeTurns() {
    for (let next: Date | null = new Date(0); next && next <= app.clock.now();) {
      next = await takeTurn(app.services, tenant.id);
    }
  }

  /** Does all that is due, as two workers that contend for each turn. */
  const settle = () => Promise.all([takeTurns(), takeTurns()]);

  return {
    ...tenant,
    settle,
    async advance(duration: string) {
      await app.advance(duration);
      await settle();
    },
    async advanceTo(time: string | number) {
      await app.advance(`${new Date(time).getTime() - app.clock.now().getTime()}ms`);
      await settle();
    },
    /** Oldest first. */
    async started(workflowKey: string): Promise<Started[]> {
      const fields = 'id status heldBy startKind input output error { code }';
      const query = `query ($filter: ExecutionFilter) { executions(first: 500, filter: $filter) { nodes { ${fields} } } }`;
      return (await admin.query(query, { filter: { workflowKey } })).executions.nodes.reverse();
    },
    problemsOf: async (trigger: object) =>
      (await admin.checkWorkflow({ source: JSON.stringify({ key: 'checked', trigger, steps: instant }) })).problems,
  };
}
