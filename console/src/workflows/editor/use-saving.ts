import { CaregateError } from 'caregate/client';

import { useMutation } from '../../api/use-mutation';
import type { Unsaved } from '../../editing/use-unsaved';
import {
  DiscardWorkflowDraftDocument,
  PublishWorkflowDraftDocument,
  PublishWorkflowSourceDocument,
  SaveWorkflowDraftDocument,
} from '../../generated/graphql';

/** The API's words for a conflict are meant for programs. */
function explain(error: unknown): never {
  if (!(error instanceof CaregateError) || error.code !== 'conflict') throw error;
  throw new Error(
    error.extensions.reason === 'locked'
      ? 'Someone else is editing this workflow, so nothing was saved. Your text is kept.'
      : 'Someone has saved this workflow since you began, so nothing was saved. Your text is kept: compare the two.',
  );
}

/** Each names the version and the draft that the edit began from, so that it cannot undo what it has not seen. */
export function useSaving(key: string, { text, base, dirty, markSaved, discard }: Unsaved) {
  const saveDraft = useMutation(SaveWorkflowDraftDocument);
  const discardDraft = useMutation(DiscardWorkflowDraftDocument);
  const publishDraft = useMutation(PublishWorkflowDraftDocument);
  const publishSource = useMutation(PublishWorkflowSourceDocument);
  const { version: expectedVersion, revision = 0 } = base;

  async function save(): Promise<number> {
    const { draft } = (await saveDraft({ key, source: text, revision, expectedVersion })).saveWorkflowDraft;
    markSaved({ text, version: expectedVersion, revision: draft.revision });
    return draft.revision;
  }

  async function publish(): Promise<number> {
    const { workflow } =
      revision === 0
        ? (await publishSource({ source: text, expectedVersion })).publishWorkflow
        : (await publishDraft({ key, revision: dirty ? await save() : revision, expectedVersion }))
            .publishWorkflowDraft;
    markSaved({ text, version: workflow.version });
    return workflow.version;
  }

  return {
    save: () => save().catch(explain),
    publish: () => publish().catch(explain),
    discardDraft: () => discardDraft({ key, revision }).then(discard, explain),
  };
}
