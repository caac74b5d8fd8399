import { CircleCheckBig } from 'lucide-react';
import { Link } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  InboxClaimTaskDocument,
  type InboxTaskRowFragment,
  InboxTasksDocument,
  SlaClockChangedDocument,
  TaskChangedDocument,
} from '../generated/graphql';
import { Button } from '../ui/button';
import { optionsOf, valuesOf } from '../ui/fields';
import { ChoiceFilter, TextFilter } from '../ui/filters';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Pager, Table } from '../ui/table';
import { Time, useNow } from '../ui/time';
import { useAfter, useChoice, useParam } from '../ui/url-state';
import { useIsPerson } from './counts';
import { InboxPage } from './inbox-page';
import { ClockMark, Due, holderOf, isOverdue, openStatuses, Patient, Priority } from './marks';
import { NewTask, priorities } from './new-task';

const scopes = { mine: 'Mine to do', me: 'Assigned to me', role: "My role's", all: "Everyone's" };
const statuses = [...openStatuses, 'COMPLETED', 'FAILED', 'CANCELLED', 'ANY'] as const;
const horizons = [
  { value: 'overdue', label: 'Overdue', ms: 0 },
  { value: 'day', label: 'Within 24 hours', ms: 86_400_000 },
  { value: 'week', label: 'Within 7 days', ms: 7 * 86_400_000 },
];

export function TaskList() {
  const { can, principal, role } = useViewer();
  const usual = useIsPerson() ? 'mine' : 'all';
  const whose = useChoice('whose', valuesOf(scopes)) ?? usual;
  const status = useChoice('status', statuses);
  const priority = useChoice('priority', priorities);
  const [due] = useParam('due');
  const [patient] = useParam('patient');
  const after = useAfter();
  const horizon = horizons.find(({ value }) => value === due);
  const canSlas = can('slas.read');
  const scope = { mine: { mine: true }, me: { assigneeId: principal?.id }, role: { assignRole: role }, all: {} }[whose];
  const query = useQuery(
    InboxTasksDocument,
    {
      ...scope,
      status: status === 'ANY' ? null : status ? [status] : [...openStatuses],
      priority: priority && [priority],
      patient: patient || null,
      after,
      canMembers: can('members.read'),
      canSlas,
    },
    {
      // Not narrowed by status or priority, as a task that stops matching must leave the list.
      live: [on(TaskChangedDocument, { filter: scope }), canSlas && on(SlaClockChangedDocument)],
      moving: horizon && {
        name: horizon.value,
        variables: () => ({ dueBefore: new Date(Date.now() + horizon.ms).toISOString() }),
      },
      everyMs: horizon && 30_000,
    },
  );
  const narrowed = Boolean(status ?? priority ?? horizon ?? patient);

  return (
    <InboxPage actions={can('tasks.create') && <NewTask />}>
      <div className="filters inbox-filters">
        <ChoiceFilter name="whose" label="Show" options={optionsOf(scopes)} usual={whose} />
        <ChoiceFilter name="status" label="Status" none="Open" options={statuses} />
        <ChoiceFilter name="priority" label="Priority" none="Any" options={priorities} />
        <ChoiceFilter name="due" label="Due" none="Any time" options={horizons} />
        <TextFilter name="patient" label="Patient" placeholder="Patient ID" />
      </div>
      <Card flush>
        <Loaded query={query}>
          {({ tasks }) => {
            // The API pages by age, so only a list that fits on one page can be put in another order.
            const ranked =
              !after && !tasks.pageInfo.hasNextPage && (!status || openStatuses.some((open) => open === status));
            return (
              <>
                <Tasks tasks={tasks.nodes} {...{ ranked, narrowed }} />
                {tasks.nodes.length > 1 && (
                  <p className="inbox-order muted">{ranked ? 'Most pressing first' : 'Newest first'}</p>
                )}
                <Pager pageInfo={tasks.pageInfo} />
              </>
            );
          }}
        </Loaded>
      </Card>
    </InboxPage>
  );
}

function mostPressingFirst(tasks: InboxTaskRowFragment[], now: number): InboxTaskRowFragment[] {
  const dueOf = ({ dueAt }: InboxTaskRowFragment) => (dueAt ? Date.parse(dueAt) : Number.MAX_SAFE_INTEGER);
  return tasks.toSorted(
    (a, b) =>
      Number(a.status === 'ON_HOLD') - Number(b.status === 'ON_HOLD') ||
      Number(b.priority === 'STAT') - Number(a.priority === 'STAT') ||
      Number(isOverdue(b, now)) - Number(isOverdue(a, now)) ||
      priorities.indexOf(b.priority) - priorities.indexOf(a.priority) ||
      dueOf(a) - dueOf(b),
  );
}

function Tasks({ tasks, ranked, narrowed }: { tasks: InboxTaskRowFragment[]; ranked: boolean; narrowed: boolean }) {
  const { can } = useViewer();
  const now = useNow();
  const claim = useMutation(InboxClaimTaskDocument);
  return (
    <Table
      label="Tasks"
      rows={ranked ? mostPressingFirst(tasks, now) : tasks}
      empty={
        narrowed ? (
          <Empty title="No task matches">Try other filters.</Empty>
        ) : (
          <Empty icon={CircleCheckBig} title="Nothing to do">
            New tasks appear here as soon as they are opened.
          </Empty>
        )
      }
      columns={[
        {
          header: 'Task',
          cell: (task) => (
            <>
              <Link className="row-link inbox-title" href={`/inbox/tasks/${task.id}`}>
                {task.title}
              </Link>
              <small>
                {holderOf(task)} · opened <Time at={task.createdAt} />
              </small>
            </>
          ),
        },
        { header: 'Patient', cell: (task) => <Patient {...task} /> },
        { header: 'Priority', cell: ({ priority }) => <Priority value={priority} /> },
        { header: 'Due', cell: (task) => <Due work={task} /> },
        tasks.some(({ slaClocks }) => slaClocks?.nodes.length) && {
          header: 'SLA',
          cell: ({ slaClocks }) => (
            <span className="row">
              {slaClocks?.nodes.map((clock) => (
                <ClockMark key={clock.id} clock={clock} />
              ))}
            </span>
          ),
        },
        { header: 'Status', cell: ({ status }) => <Status value={status} /> },
        can('tasks.work', 'tasks.manage') && {
          header: 'Actions',
          align: 'actions',
          cell: ({ id, title, status, mine }) =>
            status === 'READY' &&
            mine && (
              <Button aria-label={`Claim ${title}`} done="The task is yours." onClick={() => claim({ id })}>
                Claim
              </Button>
            ),
        },
      ]}
    />
  );
}
