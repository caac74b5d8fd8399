// Evaluated beside an installed package. It publishes an event, and prints how the workflow that it starts has ended.
import { createClient } from 'caregate/client';

const [url, token] = process.argv.slice(1);
const client = createClient({ url, token });
const workflow = { key: 'trial', trigger: { event: 'trial' }, steps: [{ type: 'task', title: 'Call back' }] };

await client.mutate('mutation { registerEventType(input: { name: "trial" }) { change } }');
await client.mutate('mutation ($source: String!) { publishWorkflow(input: { source: $source }) { change } }', {
  source: JSON.stringify(workflow),
});
const { updateCursor } = await client.query('{ updateCursor }');
await client.mutate('mutation { publishEvent(input: { type: "trial" }) { duplicate } }');

const status = await new Promise((resolve, reject) =>
  client.subscribe(
    'subscription ($after: String) { executionUpdated(after: $after, filter: { workflowKey: "trial" }) { cursor status } }',
    {},
    {
      after: updateCursor,
      onUpdate: ({ executionUpdated: { status } }) => ['QUEUED', 'RUNNING'].includes(status) || resolve(status),
      onError: reject,
    },
  ),
);
client.close();
console.log(status);
