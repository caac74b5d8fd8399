import { randomUUID } from 'node:crypto';

import { expect, it } from 'vitest';

import { PLATFORM_ID } from '../../src/core/access/caller.js';
import { type ElevationScope, elevationScopes } from '../../src/db/enums.js';
import { PLATFORM_KEY, useApp } from '../support/app.js';
import { type Client, connect } from '../support/client.js';
import { withBrokenInserts } from '../support/disclosures.js';

const app = useApp();

const reason = 'Ticket 41: tasks are stuck';
const forbidden = { code: 'forbidden' };
const TASKS = '{ tasks { nodes { title } } }';
const LIVE =
  'subscription ($after: String, $filter: TaskFilter) { taskUpdated(after: $after, filter: $filter) { task { title } } }';

async function createClinic() {
  const tenant = await app.createTenant();
  const organizationId = tenant.id;
  return {
    ...tenant,
    task: (await tenant.admin.createTask({ title: 'Call back' })).task,
    operator: connect(app.url, PLATFORM_KEY, { 'x-organization-id': organizationId }),
    open: async (scope: ElevationScope, more = {}) =>
      (await app.platform.openElevation({ organizationId, scope, reason, ...more })).elevation,
    auditOf: async (elevationId: string) =>
      (await tenant.admin.auditEntries({ filter: { elevationId } })).nodes
        .map(({ action, outcome, entityId }) => `${action} ${outcome} ${entityId}`)
        .reverse(),
  };
}

it('lets the platform key read in one organization while it is open, with the admins told and every read audited', async () => {
  const [{ admin, operator, open, task, auditOf }, other] = [await createClinic(), await createClinic()];
  await expect(operator.query(TASKS)).rejects.toMatchObject({
    ...forbidden,
    message: expect.stringContaining('no open elevation'),
  });
  const { id, createdAt, expiresAt } = await open('OPERATIONS');
  expect(Date.parse(expiresAt) - Date.parse(createdAt)).toBe(3_600_000);
  expect((await admin.notifications()).nodes).toMatchObject([{ body: expect.stringContaining(id) }]);
  expect((await admin.elevations()).nodes).toMatchObject([{ id, reason, scope: 'OPERATIONS', open: true }]);

  expect(await operator.query('{ ...F } fragment F on Query { some: tasks { nodes { title } } }')).toEqual({
    some: { nodes: [{ title: 'Call back' }] },
  });
  await expect(operator.cancelTask({ id: task.id })).rejects.toMatchObject(forbidden);
  for (const client of [app.platform, other.operator])
    await expect(client.query(TASKS)).rejects.toMatchObject(forbidden);
  expect(await auditOf(id)).toEqual([
    `openElevation SUCCEEDED ${id}`,
    'tasks SUCCEEDED null',
    `read SUCCEEDED ${task.id}`,
    `cancelTask REFUSED ${task.id}`,
  ]);

  await withBrokenInserts(app, 'audit_entries', async () => {
    const { body } = await operator.post('/graphql', { query: TASKS });
    expect(body).toEqual({
      errors: [expect.objectContaining({ extensions: expect.objectContaining({ code: 'internal_error' }) })],
    });
  });
  expect((await admin.closeElevation({ id })).elevation).toMatchObject({ open: false });
  await expect(operator.query(TASKS)).rejects.toMatchObject(forbidden);
});

it('shows an open elevation to every role of its organization, and to no patient', async () => {
  const [{ admin, open, powerlessKey }, other] = [await createClinic(), await createClinic()];
  const nobody = await powerlessKey();
  const subject = randomUUID();
  await admin.addRepresentative({ patient: 'p-1', subject, name: 'A patient', relationship: 'SELF' });
  const patient = connect(app.url, await app.tokenFor(subject));
  const seenBy = async ({ query }: Client) => (await query('{ viewer { elevation { id reason } } }')).viewer.elevation;
  const { id } = await open('AUDIT');
  expect(await Promise.all([nobody, patient, other.admin, app.platform].map(seenBy))).toEqual([
    { id, reason },
    null,
    null,
    null,
  ]);
  await admin.closeElevation({ id });
  expect(await seenBy(nobody)).toBeNull();
});

it('opens only the reads of its scope, and the next takes its place', async () => {
  const { admin, operator, open } = await createClinic();
  const reached: Record<string, string[]> = {};
  for (const scope of elevationScopes) {
    await open(scope);
    const lists = [
      ...['apiKeys', 'auditEntries', 'events', 'consents', 'disclosures', 'organizations'],
      ...['decisions', 'decisionEvaluations', 'referenceLinks', 'formSubmissions'],
    ];
    const answers = await Promise.allSettled(lists.map((list) => operator.query(`{ ${list} { nodes { id } } }`)));
    reached[scope] = lists.filter((_, index) => answers[index]!.status === 'fulfilled');
    const { viewer } = await operator.query('{ viewer { permissions } }');
    expect(viewer.permissions.filter((code: string) => !code.endsWith('.read'))).toEqual(['elevations.manage']);
  }
  expect(reached).toEqual({
    CONFIGURATION: ['apiKeys', 'decisions'],
    AUDIT: ['auditEntries'],
    OPERATIONS: ['apiKeys', 'events', 'decisions', 'decisionEvaluations', 'referenceLinks'],
    PATIENTS: ['consents', 'disclosures', 'formSubmissions'],
    RECOVERY: [],
  });
  expect((await admin.elevations()).nodes.map(({ open }) => open)).toEqual([true, false, false, false, false]);

  // This one needs only a permission that the scope holds.
  const { id } = await open('PATIENTS');
  await expect(operator.exportDisclosures({ patient: 'ann' })).rejects.toMatchObject(forbidden);
  expect((await operator.closeElevation({ id })).elevation).toMatchObject({ open: false, closedById: PLATFORM_ID });
});

it('needs the platform key, an organization, a reason, and at most four hours', async () => {
  const { id: organizationId, admin, open } = await createClinic();
  await expect(admin.openElevation({ organizationId, scope: 'AUDIT', reason })).rejects.toMatchObject(forbidden);
  const cases: [object, string][] = [
    [{ duration: '4h1s' }, 'limit_exceeded'],
    [{ duration: '0s' }, 'invalid_input'],
    [{ duration: 'soon' }, 'invalid_input'],
    [{ reason: ' because    ' }, 'invalid_input'],
    ...[randomUUID(), PLATFORM_ID, 'north'].map((organizationId): [object, string] => [
      { organizationId },
      'not_found',
    ]),
  ];
  for (const [input, code] of cases)
    await expect(open('AUDIT', input), JSON.stringify(input)).rejects.toMatchObject({ code });
  expect((await admin.elevations()).nodes).toEqual([]);
  expect(await open('AUDIT', { duration: '4h' })).toMatchObject({ open: true });
});

it.each(['is closed', 'expires', 'is replaced'])(
  'audits live updates, and closes sockets when it %s',
  async (ending) => {
    const { admin, operator, open, auditOf } = await createClinic();
    const { id } = await open('OPERATIONS', { duration: '30m' });
    const after = await admin.updateCursor();
    const stream = operator.subscribe(LIVE, { after });
    const { task } = await admin.createTask({ title: 'Seen', patient: 'ann' });
    await stream.take(1);
    expect((await auditOf(id)).slice(1)).toEqual(['taskUpdated SUCCEEDED null', `read SUCCEEDED ${task.id}`]);
    const idle = operator.subscribe(LIVE, { after, filter: { patient: 'ann' } });
    await idle.take(1);

    await (ending === 'is closed'
      ? admin.closeElevation({ id })
      : ending === 'expires'
        ? app.advance('30m')
        : open('OPERATIONS'));
    await admin.createTask({ title: 'Unseen' });
    await expect.poll(() => idle.closed?.code).toBe(4403);
    // Whichever comes first ends the other: its next update, or the check of its socket.
    await expect.poll(() => stream.error?.code ?? stream.closed?.reason.split(':')[0]).toBe('forbidden');
    expect(stream.updates).toEqual([{ task: { title: 'Seen' } }]);
  },
);

it('issues one short-lived admin key for each RECOVERY elevation', async () => {
  const { id: organizationId, admin, open, auditOf } = await createClinic();
  const issue = () => app.platform.issueAdminKey({ organizationId });
  await expect(issue()).rejects.toMatchObject(forbidden);
  await open('OPERATIONS');
  await expect(issue()).rejects.toMatchObject(forbidden);

  const { id } = await open('RECOVERY');
  const issued = (await Promise.allSettled([issue(), issue()])).flatMap((each) =>
    each.status === 'fulfilled' ? each.value : [],
  );
  expect(issued).toHaveLength(1);
  const { apiKeyId, secret } = issued[0]!;
  expect(await auditOf(id)).toContain(`issueAdminKey SUCCEEDED ${apiKeyId}`);
  expect((await admin.notifications()).nodes[0]!.body).toContain(apiKeyId);
  const recovered = connect(app.url, secret);
  await recovered.createApiKey({ name: 'Ours', role: 'admin' });
  await app.advance('24h');
  await expect(recovered.viewer()).rejects.toMatchObject({ code: 'unauthenticated' });
});
