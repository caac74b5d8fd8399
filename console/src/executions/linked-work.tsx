import { Link2 } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  ApprovalChangedDocument,
  DeliveryChangedDocument,
  ExecutionChangedDocument,
  ExecutionLinkedWorkDocument,
  type ExecutionPagingFragment,
  JobChangedDocument,
  SlaClockChangedDocument,
  TaskChangedDocument,
} from '../generated/graphql';
import { formatDuration, shortId } from '../ui/format';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Badge, labelOf, none, Status } from '../ui/status';
import { type Column, Pager, Table } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter } from '../ui/url-state';
import { type Execution, Lasted, Standing } from './parts';

const rowLink = (href: string, text: string) => (
  <Link className="row-link" href={href}>
    {text}
  </Link>
);
const status: Column<{ status: string }> = { header: 'Status', cell: (row) => <Status value={row.status} /> };
const time = <Field extends string>(header: string, field: Field): Column<{ [Name in Field]?: string | null }> => ({
  header,
  cell: (row) => <Time at={row[field]} />,
});

export function LinkedWork({ execution: { id, correlationId } }: { execution: Execution }) {
  const { can } = useViewer();
  const may = {
    tasks: can('tasks.read'),
    approvals: can('approvals.read'),
    evaluations: can('evaluations.read'),
    slas: can('slas.read'),
    jobs: can('jobs.read'),
    deliveries: can('deliveries.read'),
  };
  const pages = {
    afterTasks: useAfter('afterTasks'),
    afterApprovals: useAfter('afterApprovals'),
    afterChildren: useAfter('afterChildren'),
    afterDecisions: useAfter('afterDecisions'),
    afterClocks: useAfter('afterClocks'),
    afterJobs: useAfter('afterJobs'),
    afterDeliveries: useAfter('afterDeliveries'),
  };
  const filter = { executionId: id };
  const live = [
    // Its children have its correlation ID.
    on(ExecutionChangedDocument, { filter: { correlationId } }),
    may.tasks && on(TaskChangedDocument, { filter }),
    may.approvals && on(ApprovalChangedDocument, { filter }),
    may.slas && on(SlaClockChangedDocument, { filter }),
    may.jobs && on(JobChangedDocument, { filter }),
    may.deliveries && on(DeliveryChangedDocument, { filter }),
  ];
  return (
    <Loaded query={useQuery(ExecutionLinkedWorkDocument, { id, ...may, ...pages }, { live })}>
      {({ execution, deliveries }) => {
        const { tasks, approvals, children, decisionEvaluations, slaClocks, jobs } = execution ?? {};
        const lists = [tasks, approvals, children, decisionEvaluations, slaClocks, jobs, deliveries];
        if (!lists.some((list) => list?.nodes.length)) {
          return (
            <Card>
              <Empty icon={Link2} title="Nothing is linked">
                Tasks, approvals, child workflows, decisions, SLA clocks, jobs and calls show here once a step makes
                them.
              </Empty>
            </Card>
          );
        }
        return (
          <>
            <Section
              title="Tasks"
              name="afterTasks"
              list={tasks}
              columns={[
                { header: 'Task', cell: (task) => rowLink(`/inbox/tasks/${task.id}`, task.title) },
                status,
                { header: 'Priority', cell: ({ priority }) => <Status value={priority} /> },
                { header: 'Role', cell: ({ assignRole }) => assignRole ?? none },
                time('Due', 'dueAt'),
                time('Closed', 'closedAt'),
              ]}
            />
            <Section
              title="Approvals"
              name="afterApprovals"
              list={approvals}
              columns={[
                { header: 'Approval', cell: (each) => rowLink(`/inbox/approvals/${each.id}`, each.title) },
                status,
                time('Due', 'dueAt'),
                time('Closed', 'closedAt'),
              ]}
            />
            <Section
              title="Child workflows"
              name="afterChildren"
              list={children}
              columns={[
                { header: 'Workflow', cell: (child) => rowLink(`/executions/${child.id}`, child.workflowKey) },
                { header: 'Status', cell: (child) => <Standing {...child} /> },
                { header: 'ID', cell: (child) => shortId(child.id) },
                time('Started', 'createdAt'),
                { header: 'Duration', align: 'end', cell: (child) => <Lasted {...child} /> },
              ]}
            />
            <Section
              title="Decisions"
              name="afterDecisions"
              list={decisionEvaluations}
              columns={[
                {
                  header: 'Table',
                  cell: ({ key, version }) =>
                    can('decisions.read')
                      ? rowLink(`/decisions/${encodeURIComponent(key)}?version=${version}`, `${key} v${version}`)
                      : `${key} v${version}`,
                },
                {
                  header: 'Result',
                  cell: ({ result, error }) => error?.message ?? <code>{JSON.stringify(result ?? null)}</code>,
                },
                { header: 'Matched rows', cell: ({ matchedRows }) => matchedRows.join(', ') || 'None' },
                time('Evaluated', 'createdAt'),
              ]}
            />
            <Section
              title="SLA clocks"
              name="afterClocks"
              list={slaClocks}
              columns={[
                { header: 'SLA', cell: ({ slaKey }) => <strong>{slaKey}</strong> },
                {
                  header: 'Status',
                  cell: (clock) => (
                    <span className="row">
                      <Status value={clock.status} />
                      {clock.breachedAt && clock.status !== 'MISSED' && <Badge tone="bad">Breached</Badge>}
                    </span>
                  ),
                },
                time('Started', 'startedAt'),
                time('Due', 'dueAt'),
                { header: 'Allowed', align: 'end', cell: ({ allowedMs }) => formatDuration(allowedMs) },
                {
                  header: 'Used',
                  align: 'end',
                  cell: ({ elapsedMs }) => (elapsedMs == null ? none : formatDuration(elapsedMs)),
                },
              ]}
            />
            <Section
              title="Jobs"
              name="afterJobs"
              list={jobs}
              columns={[
                { header: 'Queue', cell: ({ queue }) => <strong>{queue}</strong> },
                status,
                { header: 'Attempt', cell: ({ attempt }) => attempt },
                time('Queued', 'createdAt'),
                { header: 'Duration', align: 'end', cell: (job) => <Lasted {...job} /> },
              ]}
            />
            <Section
              title="Calls and messages"
              name="afterDeliveries"
              list={deliveries}
              columns={[
                { header: 'Route', cell: (each) => rowLink(`/operations/deliveries/${each.id}`, labelOf(each.route)) },
                status,
                { header: 'Attempts', cell: ({ attemptCount }) => attemptCount },
                { header: 'Last error', cell: ({ errorMessage }) => errorMessage ?? none },
                time('Queued', 'createdAt'),
              ]}
            />
          </>
        );
      }}
    </Loaded>
  );
}

interface SectionProps<Row> {
  title: string;
  /** Of its cursor in the URL. */
  name: string;
  list: { nodes: Row[]; pageInfo: ExecutionPagingFragment } | undefined;
  columns: Column<NoInfer<Row>>[];
}

function Section<Row extends object>({ title, name, list, columns }: SectionProps<Row>) {
  if (!list?.nodes.length) return null;
  return (
    <Card flush title={title}>
      <Table label={title} rows={list.nodes} columns={columns} empty={null} />
      <Pager name={name} pageInfo={list.pageInfo} />
    </Card>
  );
}
