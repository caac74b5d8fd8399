import { CircleCheckBig } from 'lucide-react';
import { Link } from 'wouter';

import type { OverviewNowQuery } from '../generated/graphql';
import { nameOfSource } from '../operations/dead-letters/source';
import { formatDuration, formatNumber, sentence } from '../ui/format';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { Table } from '../ui/table';
import { Time } from '../ui/time';

const gauges: { field: keyof OverviewNowQuery['workload']; label: string; href?: string; alarming?: boolean }[] = [
  { field: 'queuedExecutions', label: 'Queued executions', href: '/executions?status=QUEUED' },
  { field: 'activeExecutions', label: 'Executions under way', href: '/executions?status=UNFINISHED' },
  { field: 'openTasks', label: 'Open tasks', href: '/inbox/tasks?whose=all' },
  { field: 'overdueTasks', label: 'Overdue tasks', href: '/inbox/tasks?whose=all&due=overdue', alarming: true },
  { field: 'pendingApprovals', label: 'Pending approvals', href: '/inbox/approvals?show=PENDING' },
  { field: 'readyJobs', label: 'Jobs for workers' },
  { field: 'pendingDeliveries', label: 'Deliveries to send', href: '/operations/deliveries?status=PENDING' },
  { field: 'pendingDeadLetters', label: 'Dead letters', href: '/operations/dead-letters', alarming: true },
];

export function Depths({ workload }: Pick<OverviewNowQuery, 'workload'>) {
  return (
    <dl className="depths">
      {gauges.map(({ field, label, href, alarming }) => {
        const count = workload[field];
        return (
          typeof count === 'number' && (
            <div key={field}>
              <dt>
                {href ? (
                  <Link className="row-link" href={href}>
                    {label}
                  </Link>
                ) : (
                  label
                )}
              </dt>
              <dd className={count === 0 ? 'muted' : alarming ? 'failing' : undefined}>{formatNumber(count)}</dd>
            </div>
          )
        );
      })}
    </dl>
  );
}

export function DeadLetters({ letters }: { letters: NonNullable<OverviewNowQuery['deadLetters']>['nodes'] }) {
  return (
    <Card title="Dead letters" actions={<Link href="/operations/dead-letters">See all</Link>} flush>
      <Table
        label="Newest dead letters"
        rows={letters}
        empty={<Empty icon={CircleCheckBig} title="No failed work is waiting" />}
        columns={[
          {
            header: 'What failed',
            cell: ({ id, kind, source, errorMessage }) => (
              <>
                <Link className="row-link" href={`/operations/dead-letters/${id}`}>
                  {nameOfSource({ kind, source })}
                </Link>
                <small>
                  <span className="clamped">{errorMessage}</span>
                </small>
              </>
            ),
          },
          { header: 'When', align: 'end', cell: ({ lastFailedAt }) => <Time at={lastFailedAt} /> },
        ]}
      />
    </Card>
  );
}

export function Queues({ queues }: { queues: NonNullable<OverviewNowQuery['queues']>['nodes'] }) {
  return (
    <Card title="Job queues" flush>
      <Table
        label="Job queues"
        rows={queues.toSorted((a, b) => b.backlog.ready - a.backlog.ready)}
        empty={null}
        columns={[
          { header: 'Queue', cell: ({ name }) => name },
          ...(['ready', 'claimed', 'delayed'] as const).map((field) => ({
            header: sentence(field),
            align: 'end' as const,
            cell: ({ backlog }: (typeof queues)[number]) => formatNumber(backlog[field]),
          })),
          {
            header: 'Longest wait',
            align: 'end',
            cell: ({ backlog: { oldestReadySeconds: seconds } }) =>
              seconds === null ? '–' : formatDuration(seconds * 1000),
          },
        ]}
      />
    </Card>
  );
}
