import { existsSync, readFileSync } from 'node:fs';

import { expect, it } from 'vitest';

import { ExecutionUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';

const read = (path: string) => readFileSync(path, 'utf8');

describeEachBackend('an event starts a workflow that waits for a task', (backend) => {
  const app = useApp({ backend });

  async function runThrough(source: string, envelopeFor: (organizationId: string) => object, output: object) {
    const { id, admin, keyWith, personWith } = await app.createTenant();
    const [publisher, nurse] = [await keyWith('publisher'), await personWith('staff')];
    await admin.registerEventType({ name: 'cl_crisis_episode_opened' });
    await admin.publishWorkflow({ source });
    const dashboard = nurse.subscribe(ExecutionUpdatedDocument, { after: await nurse.updateCursor() });

    expect(await publisher.post('/events', envelopeFor(id))).toMatchObject({ status: 202, body: { duplicate: false } });
    expect((await dashboard.take(2)).map(({ status }) => status)).toEqual(['QUEUED', 'WAITING']);

    const [task] = (await nurse.tasks({ filter: { mine: true } })).nodes;
    await nurse.completeTask({ id: task!.id, output });
    const updates = await dashboard.take(3);
    expect(updates[2]).toMatchObject({ status: 'COMPLETED', execution: { status: 'COMPLETED' } });
    return {
      execution: await nurse.execution({ id: updates[2].execution.id }),
      notifications: await admin.notifications(),
    };
  }

  it('runs the demo workflow to its end, live', async () => {
    const payload = { entity_id: 'e-1', chart_id: 'p-1', severity: 'critical' };
    const { execution, notifications } = await runThrough(
      read('examples/clinic/workflows/crisis-follow-up.yaml'),
      () => ({ event: 'cl_crisis_episode_opened', payload }),
      { outcome: 'safe' },
    );
    expect(execution.steps.nodes.map(({ stepId, status }) => `${stepId} ${status}`)).toEqual([
      'is-critical COMPLETED',
      'tell-admins COMPLETED',
      'assess COMPLETED',
      'check-in COMPLETED',
    ]);
    expect(execution.tasks.nodes).toMatchObject([
      { title: 'Check in with the patient', description: 'The assessment said: safe', status: 'READY', patient: 'p-1' },
      { title: 'Assess episode e-1', status: 'COMPLETED', priority: 'ASAP' },
    ]);
    expect(notifications.nodes).toMatchObject([{ title: 'A critical episode is open: e-1', role: 'admin' }]);
  });

  it.runIf(existsSync('../shared/examples'))('runs the reference workflow from the reference envelope', async () => {
    const envelope = JSON.parse(read('../shared/examples/crisis-opened.json'));
    const { execution } = await runThrough(
      read('../shared/examples/crisis-response.yaml'),
      (organization_id) => ({ ...envelope, metadata: { ...envelope.metadata, organization_id } }),
      { disposition: 'admitted' },
    );
    expect(execution).toMatchObject({
      correlationId: envelope.metadata.correlation_id,
      patients: [envelope.payload.chart_id],
    });
    expect(execution.tasks.nodes[0]!.title).toContain('(admitted)');
  });
});
