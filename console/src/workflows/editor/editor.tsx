import './editor.css';

import { GitCompare, Rocket, Save } from 'lucide-react';
import { useEffect, useEffectEvent } from 'react';
import { useLocation } from 'wouter';

import { on, useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { DiffView } from '../../editing/diff-view';
import { LockBanner } from '../../editing/lock-banner';
import { UnsavedNotice } from '../../editing/unsaved-notice';
import { useEditLock } from '../../editing/use-edit-lock';
import { useUnsaved } from '../../editing/use-unsaved';
import {
  EditLockChangedDocument,
  WorkflowChangedDocument,
  WorkflowToEditDocument,
  type WorkflowToEditQuery,
} from '../../generated/graphql';
import { Button } from '../../ui/button';
import { NoAccess, NotFound } from '../../ui/dead-ends';
import { Dialog, FormDialog } from '../../ui/dialog';
import { plural } from '../../ui/format';
import { Page } from '../../ui/layout';
import { Loaded, Notice } from '../../ui/states';
import { Badge } from '../../ui/status';
import { toast } from '../../ui/toasts';
import { workflowPath } from '../parts';
import { type Check, renamed, useCheck } from './use-check';
import { useSaving } from './use-saving';
import { useView } from './use-view';
import { Workspace } from './workspace';

/** The source editor knows one line ending. */
const asEdited = (source = '') => source.replace(/\r\n?/g, '\n');

export default function EditorPage({ workflowKey: key }: { workflowKey: string }) {
  const manages = useViewer().can('workflows.manage');
  // Drafts have no updates of their own, but whoever saves one has had the lock.
  const live = [on(WorkflowChangedDocument), on(EditLockChangedDocument, { filter: { kind: 'WORKFLOW', key } })];
  const query = useQuery(WorkflowToEditDocument, { key }, { skip: !manages, live });
  if (!manages) return <NoAccess />;
  return <Loaded query={query}>{(data) => <Editor workflowKey={key} {...data} />}</Loaded>;
}

function Editor({ workflowKey: key, workflow, workflowDraft: draft }: { workflowKey: string } & WorkflowToEditQuery) {
  const [, navigate] = useLocation();
  const view = useView();
  const exists = Boolean(workflow ?? draft);
  const lock = useEditLock('WORKFLOW', exists ? key : undefined, true);
  const unsaved = useUnsaved('WORKFLOW', key, {
    text: asEdited(draft?.source ?? workflow?.source),
    version: workflow?.version ?? 0,
    revision: draft?.revision,
  });
  const { text, dirty, saved } = unsaved;
  const check = useCheck(text, key);
  const { save, publish, discardDraft } = useSaving(key, unsaved);
  const blocked = lock.other !== undefined;
  const published = asEdited(workflow?.source);

  const onKey = useEffectEvent((event: KeyboardEvent) => {
    if (event.key !== 's' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (!event.repeat) document.getElementById('save-draft')?.click();
  });
  useEffect(() => {
    const listen = (event: KeyboardEvent) => onKey(event);
    addEventListener('keydown', listen);
    return () => removeEventListener('keydown', listen);
  }, []);

  async function publishAndLeave(): Promise<void> {
    const [otherKey] = renamed(text, key);
    if (otherKey) throw new Error(otherKey.message);
    toast(`Version ${await publish()} is published.`);
    navigate(workflowPath(key));
  }

  async function dropDraft(): Promise<void> {
    await discardDraft();
    if (!workflow) navigate('/workflows');
  }

  // Unsaved text outlives a draft that someone else has discarded.
  if (!exists && !dirty) return <NotFound what="workflow" />;
  const standing = dirty ? 'Unsaved changes' : saved.revision ? 'Draft saved' : `Version ${saved.version}`;
  return (
    <Page
      title={`Edit ${workflow?.name ?? key}`}
      badge={<Badge tone={dirty ? 'warn' : 'neutral'}>{standing}</Badge>}
      parent={workflow ? { label: workflow.name, href: workflowPath(key) } : { label: 'Workflows', href: '/workflows' }}
      actions={
        <>
          {(dirty || draft) && (
            <FormDialog
              button={{
                kind: 'quiet',
                children: dirty ? 'Discard changes' : 'Discard draft',
                disabled: blocked && !dirty,
              }}
              title={dirty ? 'Discard your unsaved changes?' : 'Discard the draft?'}
              wide
              submit="Discard"
              danger
              onSubmit={dirty ? unsaved.discard : dropDraft}
            >
              <DiffView label="What is discarded" before={dirty ? unsaved.base.text : published} after={text} />
            </FormDialog>
          )}
          <Button icon={GitCompare} onClick={() => view.change({ show: 'changes' })}>
            Changes
          </Button>
          <Button id="save-draft" icon={Save} disabled={!dirty || blocked} onClick={save}>
            Save draft
          </Button>
          <FormDialog
            button={{ kind: 'primary', icon: Rocket, children: 'Publish', disabled: blocked || text === published }}
            title={`Publish version ${saved.version + 1}?`}
            wide
            submit="Publish"
            onSubmit={publishAndLeave}
          >
            <p>New executions will use it at once. Those under way keep the version that they have.</p>
            <Findings check={check} />
            <DiffView label="What is published" before={published} after={text} />
          </FormDialog>
        </>
      }
    >
      <LockBanner lock={lock} noun="workflow" />
      <UnsavedNotice unsaved={unsaved} combines />
      {workflow && draft && draft.updatedAt < workflow.createdAt && !unsaved.stale && (
        <Notice tone="warn">
          This draft is older than version {workflow.version}, and publishing it may undo that. Look at the changes
          first.
        </Notice>
      )}
      <Workspace workflowKey={key} {...{ text, check }} readOnly={blocked} onChange={unsaved.setText} />
      {view.showsChanges && (
        <Dialog
          title={workflow ? `Changes since version ${workflow.version}` : 'Nothing is published yet'}
          wide
          onClose={() => view.change({ show: '' })}
        >
          <DiffView label="Changes" before={published} after={text} />
        </Dialog>
      )}
    </Page>
  );
}

function Findings({ check: { problems } }: { check: Check }) {
  const mistakes = problems.filter(({ warning }) => !warning).length;
  if (mistakes > 0) return <Notice tone="bad">It has {plural(mistakes, 'problem')} to mend first.</Notice>;
  return problems.map(({ line, message }, index) => (
    <Notice key={index} tone="warn">
      Line {line}: {message}
    </Notice>
  ));
}
