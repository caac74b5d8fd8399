import { History } from 'lucide-react';

import { useMutation } from '../api/use-mutation';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { DiffView } from '../editing/diff-view';
import {
  RollBackWorkflowDocument,
  WorkflowChangedDocument,
  WorkflowVersionPairDocument,
  WorkflowVersionsDocument,
} from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Select } from '../ui/fields';
import { CopyButton } from '../ui/json';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Badge } from '../ui/status';
import { Pager, Table } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useChoice, useParam, versionIn } from '../ui/url-state';
import type { Workflow } from './workflow';

export function SourceText({ title, source }: { title: string; source: string }) {
  return (
    <Card title={title} actions={<CopyButton text={source} label="the source" />}>
      <pre className="source-text">{source}</pre>
    </Card>
  );
}

interface Props {
  workflow: Workflow;
  /** Someone else is editing it. */
  locked: boolean;
}

export function Versions({ workflow, locked }: Props) {
  const [given, choose] = useParam('version', { resetsPage: false });
  const chosen = versionIn(given) ?? workflow.version;
  const query = useQuery(
    WorkflowVersionsDocument,
    { key: workflow.key, after: useAfter(), canName: useViewer().can('members.read') },
    { live: [on(WorkflowChangedDocument)] },
  );
  return (
    <div className="workflow-versions">
      <Card flush>
        <Loaded query={query}>
          {(data) =>
            data.workflow && (
              <>
                <Table
                  label="Versions"
                  rows={data.workflow.versions.nodes}
                  empty={<Empty title="No earlier versions" />}
                  columns={[
                    {
                      header: 'Version',
                      cell: ({ version, current }) => (
                        <div className="row">
                          <button
                            type="button"
                            className="row-choice"
                            aria-pressed={version === chosen}
                            onClick={() => choose(String(version))}
                          >
                            Version {version}
                          </button>
                          {current && <Badge tone="good">Current</Badge>}
                        </div>
                      ),
                    },
                    {
                      header: 'Published',
                      cell: ({ createdAt, publisher }) => (
                        <>
                          <Time at={createdAt} />
                          <small>{publisher?.name}</small>
                        </>
                      ),
                    },
                  ]}
                />
                <Pager pageInfo={data.workflow.versions.pageInfo} />
              </>
            )
          }
        </Loaded>
      </Card>
      <Comparison {...{ workflow, locked }} version={chosen} />
    </div>
  );
}

function Comparison({ workflow: { key, source, version: current }, version, locked }: Props & { version: number }) {
  const { can } = useViewer();
  const [against, setAgainst] = useChoice('against', ['current']);
  const toCurrent = against !== undefined && version !== current;
  const query = useQuery(WorkflowVersionPairDocument, { key, version, other: Math.max(version - 1, 1) });
  const rollBack = useMutation(RollBackWorkflowDocument);
  const text = query.data?.chosen?.source;
  return (
    <Card
      title={toCurrent ? `From version ${version} to version ${current}` : `What version ${version} changed`}
      actions={
        text !== undefined &&
        text !== source &&
        can('workflows.manage') && (
          <FormDialog
            button={{ icon: History, children: 'Roll back to this', disabled: locked }}
            title={`Roll back to version ${version}?`}
            wide
            submit="Roll back"
            done={`Rolled back to version ${version}.`}
            onSubmit={() => rollBack({ key, version, expectedVersion: current })}
          >
            <p>It is published again as version {current + 1}. Executions under way keep the version that they have.</p>
            <DiffView label="What the roll-back changes" before={source} after={text} />
          </FormDialog>
        )
      }
    >
      {version !== current && (
        <div className="filters">
          <Select
            label="Compare with"
            none="The version before"
            options={[{ value: 'current', label: 'The current version' }]}
            value={against ?? ''}
            onChange={(event) => setAgainst(event.target.value)}
          />
        </div>
      )}
      <Loaded query={query}>
        {({ chosen, other }) => {
          if (!chosen) return <Empty title="There is no such version" />;
          const previous = version > 1 ? (other?.source ?? '') : '';
          const [before, after] = toCurrent ? [chosen.source, source] : [previous, chosen.source];
          return <DiffView label="Differences" {...{ before, after }} />;
        }}
      </Loaded>
    </Card>
  );
}
