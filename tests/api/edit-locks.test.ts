import { describe, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';
import { steppedTenant } from '../support/flows.js';

const app = useApp({ workers: false });

const workflow = { kind: 'WORKFLOW', key: 'intake' } as const;
const table = { kind: 'DECISION', key: 'triage' } as const;

const sourceOf = (name: string) => JSON.stringify({ key: workflow.key, name, steps: [{ type: 'stop' }] });

const importTable = (client: Client, level: string, more: object = {}) =>
  client.query('mutation($input: ImportDecisionsInput!) { importDecisions(input: $input) { decisions { version } } }', {
    input: { format: 'CSV', name: table.key, source: `in:score,out:level\n>5,${level}\n`, ...more },
  });

const conflict = (reason: string, more: object = {}) => ({ code: 'conflict', reason, ...more });

async function editors() {
  const tenant = await steppedTenant(app);
  await tenant.admin.publishWorkflow({ source: sourceOf('One') });
  return { ...tenant, ann: await tenant.personWith('admin'), bob: await tenant.personWith('admin') };
}

describe('an edit lock', () => {
  it("refuses every save but its holder's, until it is released", async () => {
    const { ann, bob } = await editors();
    const { key } = workflow;
    await ann.publishWorkflow({ source: sourceOf('Two') });
    await ann.saveWorkflowDraft({ key, source: sourceOf('Draft') });
    const { editLock } = await ann.acquireEditLock(workflow);
    expect(editLock).toMatchObject({ ...workflow, held: true, mine: true, holder: { id: ann.principalId } });
    expect(Date.parse(editLock.expiresAt) - Date.parse(editLock.acquiredAt)).toBe(120_000);
    const attempts = [
      () => bob.acquireEditLock(workflow),
      () => bob.publishWorkflow({ source: sourceOf('Bob') }),
      () => bob.rollBackWorkflow({ key, version: 1 }),
      () => bob.saveWorkflowDraft({ key, source: 'x' }),
      () => bob.publishWorkflowDraft({ key }),
      () => bob.discardWorkflowDraft({ key }),
    ];
    for (const attempt of attempts)
      await expect(attempt()).rejects.toMatchObject(conflict('locked', { editLockId: editLock.id }));
    // Neither of these is an edit.
    expect((await bob.publishWorkflow({ source: sourceOf('Two') })).change).toBe('UNCHANGED');
    await bob.disableWorkflow({ key });
    expect((await bob.releaseEditLock(workflow)).editLock).toEqual({ ...editLock, mine: false });

    // As from a second tab.
    expect((await ann.acquireEditLock(workflow)).editLock.acquiredAt).toBe(editLock.acquiredAt);
    expect((await ann.publishWorkflowDraft({ key })).workflow.version).toBe(3);
    await ann.releaseEditLock(workflow);
    expect((await ann.releaseEditLock(workflow)).editLock).toMatchObject({ held: false, holder: null });
    expect((await bob.editLocks()).nodes).toEqual([]);
    expect((await bob.publishWorkflow({ source: sourceOf('Bob') })).workflow.version).toBe(4);
  });

  it('lasts while it is renewed, and is seen to expire', async () => {
    const { ann, bob, settle } = await editors();
    const after = await bob.updateCursor();
    await ann.acquireEditLock(workflow);
    await settle('90s');
    await ann.renewEditLock(workflow);
    await settle('90s');
    expect((await bob.editLocks({ filter: workflow })).nodes).toMatchObject([{ holder: { id: ann.principalId } }]);
    const stream = bob.subscribe(
      'subscription($after: String) { editLockUpdated(after: $after) { editLock { held } } }',
      {
        after,
      },
    );
    await stream.take(2);
    await settle('31s');
    expect((await stream.take(3)).map(({ editLock }) => editLock.held)).toEqual([true, true, false]);

    // Nobody has had it meanwhile.
    expect((await ann.renewEditLock(workflow)).editLock.mine).toBe(true);
    await app.advance('121s');
    expect((await bob.acquireEditLock(workflow)).editLock.mine).toBe(true);
    await expect(ann.renewEditLock(workflow)).rejects.toMatchObject(conflict('lock_lost'));
  });

  it('goes to one of those who race for it, and is taken over on the record', async () => {
    const { ann, bob, rows } = await editors();
    const outcomes = await Promise.allSettled([ann, bob].map((editor) => editor.acquireEditLock(workflow)));
    expect(outcomes.filter(({ status }) => status === 'rejected')).toMatchObject([{ reason: conflict('locked') }]);
    const [holder, other] = outcomes[0]!.status === 'fulfilled' ? [ann, bob] : [bob, ann];
    await other.takeOverEditLock(workflow);
    await expect(holder.renewEditLock(workflow)).rejects.toMatchObject(conflict('lock_lost'));
    await expect(holder.publishWorkflow({ source: sourceOf('Late') })).rejects.toMatchObject(conflict('locked'));
    expect((await rows('audit_entries')).filter(({ action }) => action === 'takeOverEditLock')).toMatchObject([
      { actor_id: other.principalId, diff: { holderId: { from: holder.principalId, to: other.principalId } } },
    ]);
  });

  it('is only for what exists, and for those who may edit that', async () => {
    const { admin, ann, keyWith } = await editors();
    await expect(ann.acquireEditLock({ ...workflow, key: 'new' })).rejects.toMatchObject({ code: 'not_found' });
    await ann.saveWorkflowDraft({ key: 'new', source: 'x' });
    await ann.acquireEditLock({ ...workflow, key: 'new' });
    await importTable(ann, 'high');
    await admin.createRole({
      key: 'rules',
      name: 'Rules',
      permissions: ['decisions.read', 'decisions.manage', 'members.read'],
    });
    const clerk = await keyWith('rules');
    await expect(clerk.takeOverEditLock(workflow)).rejects.toMatchObject({ code: 'forbidden' });
    await clerk.acquireEditLock(table);
    expect((await clerk.editLocks()).nodes).toMatchObject([table]);
    await expect(importTable(ann, 'low')).rejects.toMatchObject(conflict('locked'));
    expect((await importTable(clerk, 'low')).importDecisions.decisions).toEqual([{ version: 2 }]);
  });
});

describe('expectedVersion', () => {
  it('makes a stale save a conflict, and keeps the draft', async () => {
    const { ann, bob } = await editors();
    const { key } = workflow;
    await ann.saveWorkflowDraft({ key, source: sourceOf('Draft'), expectedVersion: 1 });
    const race = [ann, bob].map((editor) =>
      editor.publishWorkflow({ source: sourceOf(editor.subject), expectedVersion: 1 }),
    );
    const stale = conflict('stale', { currentVersion: 2 });
    expect((await Promise.allSettled(race)).filter(({ status }) => status === 'rejected')).toMatchObject([
      { reason: stale },
    ]);
    const attempts = [
      () => ann.publishWorkflow({ source: sourceOf('New'), expectedVersion: 0 }),
      () => ann.rollBackWorkflow({ key, version: 1, expectedVersion: 1 }),
      () => ann.saveWorkflowDraft({ key, source: 'x', expectedVersion: 1 }),
      () => ann.publishWorkflowDraft({ key, expectedVersion: 1 }),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject(stale);
    expect((await ann.publishWorkflowDraft({ key, expectedVersion: 2 })).workflow).toMatchObject({ name: 'Draft' });

    await importTable(ann, 'high', { expectedVersion: 0 });
    await importTable(ann, 'low', { expectedVersion: 1 });
    await expect(importTable(bob, 'none', { expectedVersion: 1 })).rejects.toMatchObject(stale);
  });
});
