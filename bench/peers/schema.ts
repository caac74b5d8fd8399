import DataLoader from 'dataloader';
import { createSchema } from 'graphql-yoga';
import pg from 'pg';

import { groupBy } from '../../src/lib/collections.js';

/** The part of Caregate's API that the scenarios use, written by hand as usual: no authentication, no row-level security. */

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10 });

/** Prepared, and with only the columns that this schema has. */
export async function query(name: string, text: string, ...values: unknown[]) {
  return (await pool.query({ name, text, values: [process.env.ORGANIZATION_ID, ...values] })).rows;
}

const TASK = 'SELECT id, title, status, priority, execution_id FROM caregate.tasks WHERE organization_id = $1';
const STEP = `SELECT id, step_id AS "stepId", type, status, finished_at AS "finishedAt", execution_id
  FROM caregate.step_runs WHERE organization_id = $1`;
const EXECUTIONS = `SELECT id, status, workflow_key AS "workflowKey", created_at AS "createdAt", finished_at AS "finishedAt"
  FROM caregate.executions WHERE organization_id = $1 ORDER BY id DESC LIMIT $2`;

const loaderOf = (name: string, text: string, column: string, options?: { cache: boolean }) =>
  new DataLoader(async (ids: readonly string[]) => {
    const rows = groupBy(await query(name, text, [...new Set(ids)]), (row) => row[column]);
    return ids.map((id) => rows.get(id) ?? []);
  }, options);

export const createLoaders = (options?: { cache: boolean }) => ({
  task: loaderOf('task', `${TASK} AND id = ANY($2)`, 'id', options),
  tasks: loaderOf('tasks', `${TASK} AND execution_id = ANY($2) ORDER BY id DESC`, 'execution_id', options),
  steps: loaderOf('steps', `${STEP} AND execution_id = ANY($2) ORDER BY id`, 'execution_id', options),
});

type Loaders = ReturnType<typeof createLoaders>;
type Identified = { id: string };

export const schemaWith = (updates?: () => AsyncIterable<Identified>) =>
  createSchema<Loaders>({
    typeDefs: `
      scalar DateTime
      type Query { executions(first: Int): ExecutionConnection! }
      type Subscription { taskUpdated(after: String): TaskUpdate! }
      type ExecutionConnection { nodes: [Execution!]! }
      type StepRunConnection { nodes: [StepRun!]! }
      type TaskConnection { nodes: [Task!]! }
      type Execution {
        id: ID!  status: String!  workflowKey: String!  createdAt: DateTime!  finishedAt: DateTime
        steps: StepRunConnection!  tasks: TaskConnection!
      }
      type StepRun { id: ID!  stepId: String!  type: String!  status: String!  finishedAt: DateTime }
      type Task { id: ID!  title: String!  status: String!  priority: String! }
      type TaskUpdate { cursor: String!  status: String!  task: Task! }`,
    resolvers: {
      Query: { executions: async (_, { first }) => ({ nodes: await query('executions', EXECUTIONS, first) }) },
      Subscription: { taskUpdated: { subscribe: updates, resolve: (update: Identified) => update } },
      Execution: {
        steps: async ({ id }: Identified, _, { steps }) => ({ nodes: await steps.load(id) }),
        tasks: async ({ id }: Identified, _, { tasks }) => ({ nodes: await tasks.load(id) }),
      },
      TaskUpdate: { task: async ({ id }: Identified, _, { task }) => (await task.load(id))[0] },
    },
  });
