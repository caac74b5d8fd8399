import { Pencil } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { LockBanner } from '../editing/lock-banner';
import { useEditLock } from '../editing/use-edit-lock';
import { WorkflowChangedDocument, WorkflowPageDocument, type WorkflowPageQuery } from '../generated/graphql';
import { NotFound } from '../ui/dead-ends';
import { plural } from '../ui/format';
import { CopyButton } from '../ui/json';
import { Card, Page, Tabs } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { Status } from '../ui/status';
import { Time } from '../ui/time';
import { Controls } from './controls';
import { Impact } from './impact';
import { Overview } from './overview';
import { workflowPath } from './parts';
import { VersionsTab } from './versions-tab';

export type Workflow = NonNullable<WorkflowPageQuery['workflow']>;

const tabs = [undefined, 'source', 'versions', 'impact'];

export default function WorkflowPage({ workflowKey: key, tab }: { workflowKey: string; tab: string | undefined }) {
  const manages = useViewer().can('workflows.manage');
  const lock = useEditLock('WORKFLOW', key, false);
  const query = useQuery(WorkflowPageDocument, { key }, { live: [on(WorkflowChangedDocument)] });
  const path = workflowPath(key);
  if (!tabs.includes(tab)) return <NotFound />;
  return (
    <Loaded query={query}>
      {({ process, workflow, workflowDraft: draft }) => {
        if (!process) return <NotFound what="workflow" />;
        return (
          <Page
            title={workflow?.name ?? key}
            badge={<Status value={process.status} />}
            description={process.description}
            parent={{ label: 'Workflows', href: '/workflows' }}
            actions={
              <>
                {workflow && <Controls workflow={workflow} />}
                {manages && (
                  <Link className="button primary" href={`${path}/edit`}>
                    <Pencil aria-hidden /> {draft ? 'Edit draft' : 'Edit'}
                  </Link>
                )}
              </>
            }
          >
            <LockBanner lock={lock} noun="workflow" editing={false} />
            {draft && (
              <Notice>
                {workflow ? 'It has an unpublished draft' : 'This is a draft, and does not run until it is published'}{' '}
                (saved <Time at={draft.updatedAt} />
                ).
              </Notice>
            )}
            {workflow ? (
              <>
                <Holds workflow={workflow} />
                <Tabs
                  label="Workflow"
                  tabs={[
                    { href: path, label: 'Overview' },
                    { href: `${path}/source`, label: 'Source' },
                    { href: `${path}/versions`, label: 'Versions' },
                    { href: `${path}/impact`, label: 'Impact' },
                  ]}
                />
                {tab === undefined && <Overview {...{ workflow, process }} />}
                {tab === 'source' && <SourceText title={`Version ${workflow.version}`} source={workflow.source} />}
                {tab === 'versions' && (
                  <VersionsTab workflowKey={key} current={workflow.version} locked={lock.other !== undefined} />
                )}
                {tab === 'impact' && (
                  <Card title="What stops if this is disabled?">
                    <Impact kind="WORKFLOW" subject={key} />
                  </Card>
                )}
              </>
            ) : (
              draft && <SourceText title="Draft" source={draft.source} />
            )}
          </Page>
        );
      }}
    </Loaded>
  );
}

function Holds({ workflow: { pausedAt, circuit } }: { workflow: Workflow }) {
  return (
    <>
      {pausedAt && (
        <Notice tone="warn">
          Paused (<Time at={pausedAt} />
          ). New executions and those under way wait until it is resumed.
        </Notice>
      )}
      {circuit.open && (
        <Notice tone="bad">
          New executions are held after {plural(circuit.failures, 'failure')} in a row. One is let through as a test (
          <Time at={circuit.probeAt} />
          ), and the rest follow once one succeeds.
        </Notice>
      )}
    </>
  );
}

function SourceText({ title, source }: { title: string; source: string }) {
  return (
    <Card title={title} actions={<CopyButton text={source} label="the source" />}>
      <pre className="prose">{source}</pre>
    </Card>
  );
}
