import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { workflowDrafts } from '../../db/tables/workflows.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { formatBytes, limits } from '../../lib/limits.js';
import { isStorable, UNSTORABLE } from '../../lib/text.js';
import { defineAction } from '../action.js';
import { expectedVersion, guardEdit } from '../edit-locks/guard.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { line, overLimit } from '../input.js';
import { parse, publish } from './publish.js';

export const draftEntity = defineEntity({
  name: 'WorkflowDraft',
  table: workflowDrafts,
  permission: 'workflows.read',
  audited: ['key', 'revision', 'updatedAt'],
});

type Draft = RowOf<typeof draftEntity>;

const hasKey = (key: string | undefined) => equalsIfGiven(workflowDrafts.key, key);

export const draftListing: Listing<Draft, { key?: string }> = { entity: draftEntity, where: ({ key }) => hasKey(key) };

const draftInput = z.object({ key: line(100), revision: z.int().nullish() });

function assertRevision(draft: Draft | undefined, expected: number | null | undefined): void {
  if (expected != null && expected !== (draft?.revision ?? 0)) {
    throw new AppError('conflict', `The draft has changed since revision ${expected}. Fetch it again.`);
  }
}

/** A draft may be unfinished or wrong, so its text is not parsed here. */
export const saveWorkflowDraft = defineAction({
  name: 'saveWorkflowDraft',
  permission: 'workflows.manage',
  input: draftInput.extend({
    expectedVersion,
    source: z
      .string()
      .refine(
        (text) => Buffer.byteLength(text) <= limits.definitionBytes,
        overLimit(`is larger than ${formatBytes(limits.definitionBytes)}`),
      )
      .refine(isStorable, UNSTORABLE),
  }),
  conflicts: { workflow_drafts_key: 'Someone else has just started this draft. Fetch it again.' },
  async run(act, { key, source, revision, expectedVersion: expected }) {
    await guardEdit(act, { kind: 'WORKFLOW', key }, expected);
    const draft = await act.findIfAny(draftEntity, hasKey(key));
    assertRevision(draft, revision);
    const fields = { source, revision: (draft?.revision ?? 0) + 1, updatedAt: act.now };
    return { draft: draft ? act.change(draftEntity, draft, fields) : act.create(draftEntity, { key, ...fields }) };
  },
});

export const publishWorkflowDraft = defineAction({
  name: 'publishWorkflowDraft',
  permission: 'workflows.manage',
  input: draftInput.extend({ expectedVersion }),
  configures: true,
  async prepare({ key }, reader) {
    const [draft] = await reader.select().from(workflowDrafts).where(hasKey(key));
    return draft && parse(draft.source);
  },
  async run(act, { key, revision, expectedVersion: expected }, parsed) {
    await guardEdit(act, { kind: 'WORKFLOW', key }, expected);
    const draft = await act.find(draftEntity, hasKey(key));
    assertRevision(draft, revision);
    if (parsed?.source !== draft.source)
      throw new AppError('conflict', 'The draft was saved again while it was being checked. Fetch it again.');
    const published = await publish(act, parsed);
    if (published.workflow.key !== key)
      throw invalidInput({ key: `differs from the key in the draft, "${published.workflow.key}"` });
    act.remove(draftEntity, draft);
    return published;
  },
});

export const discardWorkflowDraft = defineAction({
  name: 'discardWorkflowDraft',
  permission: 'workflows.manage',
  input: draftInput,
  async run(act, { key, revision }) {
    await guardEdit(act, { kind: 'WORKFLOW', key });
    const draft = await act.find(draftEntity, hasKey(key));
    assertRevision(draft, revision);
    act.remove(draftEntity, draft);
    return { deletedId: draft.id };
  },
});
