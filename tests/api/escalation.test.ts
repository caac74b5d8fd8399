import { expect, it } from 'vitest';

import { takeTurn } from '../../src/core/executions/turn.js';
import { TaskUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { createPanel, inboxSizes, toldTo } from '../support/approvals.js';
import { outcomeOf, times } from '../support/calls.js';

const app = useApp();
const title = 'Call back';
const inAnHour = () => new Date(app.clock.now().getTime() + 3_600_000).toISOString();

/** Moves the clock on, and has turns race with the workers' until nothing of the organization's is due. */
async function pass(duration: string, { id }: { id: string }) {
  await app.advance(duration);
  for (;;) {
    const next = await Promise.all(times(2, () => takeTurn(app.services, id)));
    if (next.every((at) => at === null || at > app.clock.now())) return;
  }
}

it("fires each level of a step's task once, in order, and shows it live and in the audit log", async () => {
  const tenant = await createPanel(app);
  const { admin, a, b, define, trigger, reaches } = tenant;
  const escalate = [
    { after: '2h', role: 'admin', priority: 'urgent' },
    { to: b.subject, reassign: false },
    { after: '1h', to: b.subject, priority: 'asap' },
  ];
  const name = await define({ steps: [{ type: 'task', title, assignRole: 'staff', due: '1h', escalate }] });
  await admin.registerEventType({ name, sensitivity: 'PART2' });
  const execution = await reaches(await trigger(name, {}, { patient: 'p' }), 'COMPLETED');
  const { id } = execution.tasks.nodes[0]!;
  await a.claimTask({ id });
  const toA = a.subscribe(TaskUpdatedDocument, { after: await admin.updateCursor(), filter: { mine: true } });
  const after = async (duration: string) => pass(duration, tenant).then(() => admin.task({ id }));

  expect(await after('50m')).toMatchObject({ overdue: false, escalationLevel: 0 });
  expect(await after('10m')).toMatchObject({ overdue: true, escalationLevel: 1, assignee: { id: a.principalId } });
  expect((await b.notifications()).nodes).toMatchObject([
    {
      title: `Overdue: ${title}`,
      body: expect.stringContaining(id),
      patient: 'p',
      sensitivity: 'PART2',
      execution: { id: execution.id },
    },
  ]);
  expect(await after('1h')).toMatchObject({ status: 'READY', priority: 'ASAP', assignee: { id: b.principalId } });
  await b.holdTask({ id, reason: 'Asleep' });
  expect(await after('1d')).toMatchObject({
    escalationLevel: 3,
    status: 'ON_HOLD',
    statusReason: 'Asleep',
    priority: 'ASAP',
    assignRole: 'admin',
    assignee: null,
  });
  expect((await toA.take(2)).map(({ status }) => status)).toEqual(['IN_PROGRESS', 'READY']);
  expect([(await toldTo(b)).length, (await toldTo(admin)).length]).toEqual([2, 1]);
  const { nodes } = await admin.auditEntries({ filter: { entityId: id, action: 'escalateTask' } });
  expect(nodes).toMatchObject([3, 2, 1].map((to) => ({ actorKind: 'SYSTEM', diff: { escalationLevel: { to } } })));
  expect((await admin.cancelTask({ id })).task.overdue).toBe(false);
});

it('tells admins by default, nobody for an empty list or a closed task, and admins in place of whoever is gone', async () => {
  const tenant = await createPanel(app);
  const { admin, a, run, reaches } = tenant;
  const { role } = await admin.createRole({ key: 'lead', name: 'Lead', permissions: [] });
  const create = async (title: string, escalations?: object[]) =>
    (await admin.createTask({ title, dueAt: inAnHour(), assignRole: 'staff', escalations })).task;
  const step = { type: 'task', due: '1h' };
  await reaches(
    await run([
      { ...step, title: 'step' },
      { ...step, title: 'silent step', escalate: [] },
    ]),
    'COMPLETED',
  );
  const plain = await create('plain');
  expect(plain.escalations).toEqual([{ at: plain.dueAt, role: 'admin', reassign: false, priority: null }]);
  const silent = await create('silent', []);
  await admin.completeTask({ id: (await create('closed')).id });
  const orphan = await create('orphan', [
    { role: 'lead' },
    { after: '5m', principalId: a.principalId, priority: 'STAT' },
  ]);
  await admin.deleteRole({ id: role.id });
  await admin.removeMember({ id: a.membership.id });

  await pass('2h', tenant);
  expect((await toldTo(admin)).sort()).toEqual(['orphan', 'orphan', 'plain', 'step'].map((each) => `Overdue: ${each}`));
  expect(await admin.task({ id: silent.id })).toMatchObject({ overdue: true, escalationLevel: 0 });
  expect(await admin.task({ id: orphan.id })).toMatchObject({ assignRole: 'staff', assignee: null, priority: 'STAT' });
});

it('refuses levels that could not fire', async () => {
  const { admin, define } = await app.createTenant();
  const role = 'admin';
  for (const [field, escalations, dueAt = inAnHour()] of [
    ['escalations', [{ role }], null],
    ['escalations', times(11, () => ({ role }))],
    ['escalations[0]', [{ after: '1h' }]],
    ['escalations[1].role', [{ role }, { role: 'admn' }]],
    ['escalations[0].principalId', [{ principalId: 'nobody' }]],
    ['escalations[0].after', [{ role, after: 'soon' }]],
    ['escalations[0].after', [{ role, after: '2d' }], '9999-12-31T00:00:00Z'],
  ] as [string, object[], (string | null)?][]) {
    await expect(admin.createTask({ title, dueAt, escalations }), field).rejects.toMatchObject({
      fields: { [field]: expect.any(String) },
    });
  }
  const step = { type: 'approval', approvers: [{ role }], due: '1h', escalate: { role, priority: 'stat' } };
  await expect(define({ steps: [step] })).rejects.toThrow('no priority');
});

it('lets those whom an approval escalates to fill one open seat each, if the level reassigns', async () => {
  const tenant = await createPanel(app);
  const { admin, a, b, c, d, ask, reaches, personWith } = tenant;
  const manager = await personWith('admin');
  const { id, execution } = await ask({
    approvers: [{ member: a.subject }, { member: b.subject }],
    requester: d.subject,
    due: '1h',
    escalate: [
      { role: 'staff', reassign: false },
      { after: '1h', to: manager.subject },
      { after: '2h', role: 'staff' },
      { after: '3h', role: 'admin' },
    ],
  });
  await ask({ title: 'Plain', approvers: [{ member: a.subject }], due: '1h' });

  await pass('1h', tenant);
  expect(await c.approval({ id })).toMatchObject({ overdue: true, escalationLevel: 1, canAnswer: false });
  expect([await toldTo(c), await toldTo(admin)]).toEqual([['Overdue: Discharge'], ['Overdue: Plain']]);
  await pass('1h', tenant);
  expect(await inboxSizes(manager, c)).toEqual([1, 0]);
  await manager.approve({ id });
  expect(await outcomeOf(manager.approve({ id }))).toBe('conflict');
  await pass('1h', tenant);
  expect(await outcomeOf(d.approve({ id }))).toBe('forbidden');
  await c.approve({ id });
  await reaches(execution, 'COMPLETED');
  await pass('1h', tenant);
  expect(await admin.approval({ id })).toMatchObject({ status: 'APPROVED', overdue: false, escalationLevel: 3 });
});
