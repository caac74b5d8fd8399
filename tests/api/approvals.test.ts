import { expect, it } from 'vitest';

import { ApprovalUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { createPanel, inboxSizes, toldTo } from '../support/approvals.js';
import { outcomeOf, race } from '../support/calls.js';
import { connect } from '../support/client.js';

const app = useApp();
const NEEDED = 'Approval needed: Discharge';
const staff = (count = 1) => ({ role: 'staff', count });

it('takes a sequence seat by seat, tells each in turn, and gives the workflow the decisions', async () => {
  const { admin, a, b, c, ask, reaches } = await createPanel(app);
  const after = await admin.updateCursor();
  const toB = b.subscribe(ApprovalUpdatedDocument, { after, filter: { mine: true } });
  const toAll = admin.subscribe(ApprovalUpdatedDocument, { after });
  const { id, execution } = await ask({ mode: 'sequential', approvers: [staff(), { member: b.subject }] });
  expect(await inboxSizes(a, b, c, admin)).toEqual([1, 0, 1, 0]);
  expect(await a.approval({ id })).toMatchObject({ canAnswer: true, seats: [{ open: true }, { open: false }] });
  await expect(b.approve({ id })).rejects.toMatchObject({
    code: 'conflict',
    message: expect.stringMatching(/earlier seat/),
  });

  await a.approve({ id, comment: 'Stable' });
  expect(await inboxSizes(a, b, c)).toEqual([0, 1, 0]);
  expect([await toldTo(c), await toldTo(b)]).toEqual([[NEEDED], [NEEDED, NEEDED]]);
  expect([await outcomeOf(a.reject({ id })), await outcomeOf(c.approve({ id }))]).toEqual(['conflict', 'forbidden']);

  await c.commentOnApproval({ id, text: 'Transport is booked' });
  expect((await b.approve({ id })).approval).toMatchObject({
    status: 'APPROVED',
    canAnswer: false,
    closedAt: expect.any(String),
    seats: [{ decision: { principal: { id: a.principalId }, comment: 'Stable' } }, { decision: { approved: true } }],
    comments: { nodes: [{ text: 'Transport is booked', author: { id: c.principalId } }] },
  });
  const at = expect.stringMatching(/^\d{4}-.*Z$/);
  expect((await reaches(execution, 'COMPLETED')).steps.nodes[0]!.output).toEqual({
    approved: true,
    decisions: [
      { principalId: a.principalId, approved: true, comment: 'Stable', at },
      { principalId: b.principalId, approved: true, comment: null, at },
    ],
  });
  expect(await outcomeOf(c.commentOnApproval({ id, text: 'Late' }))).toBe('conflict');
  expect((await toAll.take(4)).map(({ status }) => status)).toEqual(['PENDING', 'PENDING', 'PENDING', 'APPROVED']);
  expect((await toB.take(3)).map(({ status }) => status)).toEqual(['PENDING', 'PENDING', 'APPROVED']);
  const [last] = (await admin.auditEntries({ filter: { entityId: id, actorId: a.principalId, action: 'approve' } }))
    .nodes;
  expect(last!.diff).toMatchObject({ seat: { to: 1 }, approved: { to: true }, comment: { to: '[redacted]' } });
});

it('ends each mode at the answer that decides it, and fails or branches on a rejection', async () => {
  const { a, b, c, ask, reaches } = await createPanel(app);
  const onRejected = [{ type: 'task', title: '{{ steps.ask.output.decisions[0].comment }}' }];
  for (const [step, answers, status, ending] of [
    [{ mode: 'all' }, 'yn', 'REJECTED', { status: 'FAILED', error: { code: 'approval_rejected' } }],
    [{ mode: 'parallel', onRejected }, 'nyy', 'REJECTED', { status: 'COMPLETED', tasks: { nodes: [{ title: 'n' }] } }],
    [{ mode: 'any' }, 'ny', 'APPROVED', { status: 'COMPLETED' }],
    [{ mode: 'quorum', quorum: 2 }, 'nn', 'REJECTED', { status: 'FAILED' }],
  ] as const) {
    const { id, execution } = await ask({ ...step, approvers: [staff(3)] });
    const statuses = [];
    for (const [index, comment] of [...answers].entries())
      statuses.push((await [a, b, c][index]![comment === 'y' ? 'approve' : 'reject']({ id, comment })).approval.status);
    expect(statuses, step.mode).toEqual([...Array(answers.length - 1).fill('PENDING'), status]);
    expect(await reaches(execution, ending.status)).toMatchObject(ending);
  }
  expect(await toldTo(a)).toHaveLength(4);
});

it('never lets a key or a requester answer, however the requester was named', async () => {
  const { admin, a, b, c, d, defineApproval, approvalOf, ask, keyWith, personWith } = await createPanel(app);
  await admin.updateMember({ id: c.membership.id, email: 'c@example.org' });
  const approvers = [staff()];
  const byHand = await approvalOf((await a.startWorkflow({ key: await defineApproval({ approvers }) })).execution.id);
  const byEvent = await ask({ approvers, requester: 'C@example.org' }, { metadata: { user_id: b.subject } });
  const byStranger = await ask({ approvers, requester: 'joins-later' });
  const [key, newcomer] = [await keyWith('staff'), await personWith('staff', 'joins-later')];
  expect(await inboxSizes(a, b, c, d, key)).toEqual([2, 2, 2, 3, 0]);
  for (const [caller, { id }] of [
    [a, byHand],
    [b, byEvent],
    [c, byEvent],
    [newcomer, byStranger],
  ] as const) {
    await expect(caller.approve({ id })).rejects.toMatchObject({
      code: 'forbidden',
      message: expect.stringMatching(/requester/),
    });
    expect(await outcomeOf(caller.delegateApproval({ id, delegateId: d.principalId }))).toBe('forbidden');
    await expect(d.delegateApproval({ id, delegateId: caller.principalId })).rejects.toMatchObject({
      fields: { delegateId: expect.stringContaining('requester') },
    });
  }
  await expect(key.approve({ id: byHand.id })).rejects.toMatchObject({
    code: 'forbidden',
    message: expect.stringMatching(/person/),
  });
  expect(await outcomeOf(a.commentOnApproval({ id: byHand.id, text: 'Today, please' }))).toBe('ok');
});

it('fails the step when a named approver could never answer', async () => {
  const { admin, a, defineApproval, trigger, reaches, keyWith } = await createPanel(app);
  for (const [member, cause] of [
    [a.subject, 'is a requester'],
    [(await keyWith('staff')).principalId, 'is not a person'],
  ] as const) {
    const key = await defineApproval({ approvers: [{ member }], requester: a.principalId });
    expect((await reaches(await trigger(key), 'FAILED')).error).toEqual({
      code: 'approval_impossible',
      stepId: 'ask',
      message: expect.stringContaining(cause),
    });
  }
  expect((await admin.approvals()).nodes).toEqual([]);
});

it("fills a named seat before a role's, and counts each person and seat once when answers race", async () => {
  const { admin, a, b, c, d, ask, reaches } = await createPanel(app);
  const { url } = await app.addNode();
  const { id, execution } = await ask({ approvers: [staff(2), { member: a.subject }] });
  const twice = (person: typeof a) => [person.approve({ id }), connect(url, person.secret).approve({ id })];
  expect(await race(twice(a))).toEqual(['conflict', 'ok']);
  expect((await admin.approval({ id })).seats.map(({ decision }) => decision !== null)).toEqual([false, false, true]);
  expect(await race([b, c, d].flatMap(twice))).toEqual([...Array(4).fill('conflict'), 'ok', 'ok']);
  const { seats } = await admin.approval({ id });
  expect(new Set(seats.map(({ decision }) => decision!.principal.id)).size).toBe(3);
  expect((await reaches(execution, 'COMPLETED')).steps.nodes).toHaveLength(1);
});

it('delegates a seat to someone who can fill it, and takes away the say of whoever gave it', async () => {
  const { admin, a, b, c, d, ask, keyWith, personWith } = await createPanel(app);
  const { id } = await ask({ approvers: [{ member: a.subject }, { member: b.subject }, staff()] });
  const [manager, key, partner, gone] = [
    await personWith('admin'),
    await keyWith('staff'),
    await personWith('partner'),
    await personWith('staff'),
  ];
  await admin.removeMember({ id: gone.membership.id });
  const refusedAs = (giver: typeof a, { principalId: delegateId }: { principalId: string }) =>
    expect(giver.delegateApproval({ id, delegateId })).rejects.toMatchObject({
      fields: { delegateId: expect.any(String) },
    });
  for (const unfit of [a, b, key, partner, gone]) await refusedAs(a, unfit);
  expect(await outcomeOf(d.delegateApproval({ id, seat: 1, delegateId: c.principalId }))).toBe('forbidden');

  const { approval } = await a.delegateApproval({ id, delegateId: c.principalId });
  expect(approval.seats[0]).toMatchObject({ assignee: { id: c.principalId }, delegatedFrom: { id: a.principalId } });
  expect(await toldTo(c)).toEqual([NEEDED, NEEDED]);
  await expect(a.approve({ id })).rejects.toMatchObject({
    code: 'forbidden',
    message: expect.stringMatching(/delegated/),
  });
  await refusedAs(b, a);
  await c.delegateApproval({ id, delegateId: a.principalId });
  await a.approve({ id });
  await refusedAs(b, a);

  const asManager = (seat?: number) => outcomeOf(manager.delegateApproval({ id, seat, delegateId: d.principalId }));
  expect(await Promise.all([undefined, 0, 4, 1].map(asManager))).toEqual([
    ...Array(3).fill('invalid_input'),
    'conflict',
  ]);
  expect((await Promise.all([2, 3].map(asManager))).sort()).toEqual(['invalid_input', 'ok']);

  const pair = { id: (await ask({ approvers: [staff(2)] })).id };
  const outcomes = await race([d.approve(pair), d.delegateApproval({ ...pair, delegateId: c.principalId })]);
  expect(outcomes.filter((outcome) => outcome === 'ok')).toHaveLength(1);
});

it('cancels an approval that its execution no longer needs, and until then keeps its role', async () => {
  const { admin, a, ask, defineApproval, approvalOf, trigger, reaches } = await createPanel(app);
  const { role } = await admin.createRole({ key: 'director', name: 'Director', permissions: [] });
  const key = await defineApproval({ approvers: [{ role: '{{ event.payload.role }}' }] });
  const cancelled = await approvalOf(await trigger(key, { role: 'director' }));
  await expect(admin.deleteRole({ id: role.id })).rejects.toMatchObject({
    code: 'conflict',
    message: expect.stringMatching(/approvals/),
  });
  await admin.cancelExecution({ id: cancelled.execution });
  await reaches(cancelled.execution, 'CANCELLED');
  await admin.deleteRole({ id: role.id });

  const late = await ask({ approvers: [staff()], timeout: '1h' });
  await app.advance('1h');
  expect((await reaches(late.execution, 'FAILED')).error).toMatchObject({ code: 'timed_out' });
  for (const { id } of [cancelled, late]) {
    expect(await a.approval({ id })).toMatchObject({ status: 'CANCELLED', canAnswer: false, seats: [{ open: false }] });
    expect(await outcomeOf(a.approve({ id }))).toBe('conflict');
  }
});
