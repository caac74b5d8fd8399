import { type ReactNode, useMemo } from 'react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  ExecutionChangedDocument,
  type ProcessFiguresFragment,
  WorkflowChangedDocument,
  WorkflowFiguresDocument,
  type WorkflowPageQuery,
} from '../generated/graphql';
import { flatten, outlineOf } from '../graph/outline';
import { describeTrigger, kindOf, titleOf } from '../graph/step-kinds';
import { WorkflowGraph } from '../graph/workflow-graph';
import { count, CoverageNotice, duration, failures, rate } from '../ui/figures';
import { Card, Facts } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Table } from '../ui/table';
import { Time } from '../ui/time';
import { useParam } from '../ui/url-state';
import { PeriodSelect, useSince } from './period';
import type { Workflow } from './workflow';

interface Props {
  workflow: Workflow;
  process: NonNullable<WorkflowPageQuery['process']>;
}

export function Overview({ workflow, process }: Props) {
  const { key, definition } = workflow;
  const counts = useViewer().can('executions.read');
  const [selected, select] = useParam('step');
  const query = useQuery(
    WorkflowFiguresDocument,
    { key, since: useSince() },
    {
      skip: !counts,
      costly: true,
      live: [on(WorkflowChangedDocument), on(ExecutionChangedDocument, { filter: { workflowKey: key } })],
    },
  );
  const figures = query.data?.process;
  const steps = useMemo(() => new Map(flatten(outlineOf(definition)).map((step) => [step.id, step])), [definition]);

  return (
    <>
      {counts && (
        <>
          <div className="workflow-figures">
            <Totals figures={figures} workflowKey={key} />
            <PeriodSelect />
          </div>
          <CoverageNotice of={[figures?.stats?.coverage, figures?.stepStats?.coverage]} />
        </>
      )}
      <div className="workflow-overview">
        <Card flush>
          <WorkflowGraph grows {...{ definition, selected }} onSelect={(_, id) => select(id ?? '')} />
        </Card>
        <div className="stack">
          <Card title="About">
            <Facts
              items={{
                Key: <code>{key}</code>,
                Version: (
                  <>
                    {workflow.version}, published <Time at={workflow.createdAt} />
                  </>
                ),
                Owner: process.owner,
                Tags: process.tags.length > 0 && process.tags.join(', '),
                Trigger: describeTrigger(definition).summary,
                'Next run': workflow.nextRunAt && <Time at={workflow.nextRunAt} exact />,
              }}
            />
          </Card>
          {counts && (
            <Card title="Steps" flush>
              <Loaded query={query}>
                {() => (
                  <Table
                    label="Steps"
                    rows={figures?.stepStats?.steps ?? []}
                    empty={<Empty title="No steps have run" />}
                    columns={[
                      {
                        header: 'Step',
                        cell({ stepId }) {
                          const step = steps.get(stepId);
                          return (
                            <>
                              <button
                                type="button"
                                className="row-choice"
                                aria-pressed={stepId === selected}
                                onClick={() => select(stepId)}
                              >
                                {step ? titleOf(step) : stepId}
                              </button>
                              <small>{step ? kindOf(step.type).label : 'Of an earlier version'}</small>
                            </>
                          );
                        },
                      },
                      { header: 'Runs', align: 'end', cell: (row) => count(row.started) },
                      { header: 'Open', align: 'end', cell: (row) => count(row.open) },
                      { header: 'Failed', align: 'end', cell: (row) => failures(row.failed) },
                      { header: 'Retries', align: 'end', cell: (row) => count(row.retries) },
                      { header: 'Median', align: 'end', cell: (row) => duration(row.durationMs?.p50) },
                      { header: '95% within', align: 'end', cell: (row) => duration(row.durationMs?.p95) },
                    ]}
                  />
                )}
              </Loaded>
            </Card>
          )}
        </div>
      </div>
    </>
  );
}

function Totals({ figures, workflowKey }: { figures?: ProcessFiguresFragment | null; workflowKey: string }) {
  const stats = figures?.stats;
  const executions = `/executions?workflow=${encodeURIComponent(workflowKey)}`;
  const totals: [label: string, value: ReactNode, href?: string][] = [
    ['Runs', count(stats?.started), executions],
    ['Under way', count(figures?.running), `${executions}&status=UNFINISHED`],
    ['Failed', failures(stats?.failed), `${executions}&status=UNSUCCESSFUL`],
    ['Failure rate', rate(stats?.failureRate)],
    ['Median', duration(stats?.durationMs?.p50)],
    ['95% within', duration(stats?.durationMs?.p95)],
    ['99% within', duration(stats?.durationMs?.p99)],
  ];
  return (
    <dl className="card">
      {totals.map(([label, value, href]) => (
        <div key={label}>
          <dt>{href ? <Link href={href}>{label}</Link> : label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
