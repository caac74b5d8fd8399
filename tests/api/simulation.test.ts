import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';
import { rowsOf } from '../support/populate.js';

const app = useApp();

const query = `query ($source: String, $key: String, $scenario: JSON) {
  simulateWorkflow(source: $source, key: $key, scenario: $scenario) {
    status output error { code stepId } elapsedMs steps { path status finishedAt } effects { kind stepId status at details }
  }
}`;

async function simulate(client: Client, variables: object) {
  const { data, errors } = (await client.post('/graphql', { query, variables })).body;
  return errors ? { message: errors[0].message, ...errors[0].extensions } : data.simulateWorkflow;
}

const sourceOf = (...steps: object[]) => JSON.stringify({ key: 'trial', steps });

it("runs a published workflow with the organization's members and time zone, and stores nothing", async () => {
  const tenant = await app.createTenant();
  await tenant.admin.updateOrganization({ timeZone: 'America/Chicago' });
  const { principalId, subject } = await tenant.personWith('staff');
  const key = await tenant.define({
    timeout: 'none',
    steps: [
      { id: 'rest', type: 'sleep', until: '2030-01-08' },
      { id: 'call', type: 'task', title: 'Call', assignee: '{{ event.payload.nurse }}', wait: true },
    ],
  });
  const scenario = { event: { type: key, payload: { nurse: subject } }, replies: { call: { after: '1h', output: 7 } } };
  await simulate(tenant.admin, { key });
  const before = await rowsOf(app, tenant.id);
  expect(await simulate(tenant.admin, { key, scenario })).toMatchObject({
    status: 'COMPLETED',
    output: 7,
    elapsedMs: 22 * 3_600_000,
    steps: [{ path: 'rest' }, { path: 'call', finishedAt: '2030-01-08T07:00:00.000Z' }],
    effects: [{ kind: 'TASK', status: 'COMPLETED', details: { assignee: principalId } }],
  });
  expect(await rowsOf(app, tenant.id)).toEqual(before);

  await tenant.admin.registerEventType({ name: 'other' });
  expect(await simulate(tenant.admin, { key, scenario: { event: { type: 'other' } } })).toMatchObject({ status: null });
  expect(await simulate((await app.createTenant()).admin, { key })).toMatchObject({ code: 'not_found' });
  expect(await simulate(await tenant.keyWith('staff'), { key })).toMatchObject({ code: 'forbidden' });
});

it('fails steps as the organization would, and refuses what could not happen', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'visit', schema: { type: 'object', required: ['room'] } });
  for (const [step, code] of [
    [{ type: 'task', title: 'A', assignRole: '{{ input }}' }, 'unknown_role'],
    [{ type: 'notify', title: 'A', to: 'nobody' }, 'unknown_principal'],
    [{ type: 'emit', event: 'visit' }, 'invalid_input'],
    [{ type: 'workflow', workflow: 'absent' }, 'not_found'],
  ] as const) {
    expect(await simulate(admin, { source: sourceOf(step) })).toMatchObject({ status: 'FAILED', error: { code } });
  }

  const source = sourceOf({ id: 'call', type: 'job', queue: 'calls' });
  for (const [variables, field, text] of [
    [{}, 'source', 'either'],
    [{ source, key: 'trial' }, 'source', 'either'],
    [{ source: sourceOf({ type: 'jog' }) }, 'steps[0].type', 'job'],
    [{ source, scenario: [] }, 'scenario', 'Expected a map'],
    [{ source, scenario: { cancelAfter: 5 } }, 'scenario.cancelAfter', 'no unit'],
    [{ source, scenario: { replies: { cal: {} } } }, 'scenario.replies.cal', 'Did you mean "call"?'],
    [{ source, scenario: { events: [{ type: 'visit', after: '1h' }] } }, 'scenario.events[0]', 'room'],
  ] as const) {
    const refusal = { code: 'invalid_input', fields: { [field]: expect.stringContaining(text) } };
    expect(await simulate(admin, variables)).toMatchObject(refusal);
  }
});

it('ends a simulation that would run a million steps', async () => {
  const { admin } = await app.createTenant();
  const inner = { type: 'repeat', max: 1000, steps: [{ type: 'set', values: {} }] };
  const source = sourceOf({ type: 'repeat', max: 1000, steps: [inner] });
  expect(await simulate(admin, { source })).toMatchObject({ code: 'limit_exceeded' });
});

it('gives a step that does not wait its computing time', async () => {
  const { run, reaches } = await app.createTenant();
  const { steps } = await reaches(await run([{ type: 'set', values: { a: '{{ event }}' } }]), 'COMPLETED');
  expect(steps.nodes[0]!.durationMs).toBeGreaterThan(0);
});
