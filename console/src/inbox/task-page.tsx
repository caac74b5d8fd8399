import { useEffect } from 'react';

import { useMutation } from '../api/use-mutation';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  InboxCompleteTaskDocument,
  InboxTaskDocument,
  type InboxTaskQuery,
  SlaClockChangedDocument,
  TaskChangedDocument,
} from '../generated/graphql';
import { Answers } from '../schema-form/answers';
import { SchemaForm } from '../schema-form/schema-form';
import { useUnsent } from '../schema-form/unsent';
import { NotFound } from '../ui/dead-ends';
import { Card, Facts, Page } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { labelOf, Status } from '../ui/status';
import { Time } from '../ui/time';
import { Escalations, Origin } from './context';
import { ClockMark, Due, holderOf, isOpen, Patient, Priority, summaryOf } from './marks';
import { TaskActions, useMayWork } from './task-actions';

export type Task = NonNullable<InboxTaskQuery['task']>;

export function TaskPage({ id }: { id: string }) {
  const { can } = useViewer();
  const canSlas = can('slas.read');
  const query = useQuery(
    InboxTaskDocument,
    {
      id,
      canSlas,
      canMembers: can('members.read'),
      canExecutions: can('executions.read'),
      canWorkflows: can('workflows.read'),
    },
    { live: [on(TaskChangedDocument), canSlas && on(SlaClockChangedDocument, { filter: { taskId: id } })] },
  );
  return <Loaded query={query}>{({ task }) => (task ? <Details task={task} /> : <NotFound what="task" />)}</Loaded>;
}

function Details({ task }: { task: Task }) {
  const clocks = task.slaClocks?.nodes ?? [];
  return (
    <Page
      title={task.title}
      description={summaryOf(task)}
      parent={{ label: 'Tasks', href: '/inbox/tasks' }}
      badge={<Status value={task.status} />}
      actions={isOpen(task) && <TaskActions task={task} />}
    >
      <div className="with-aside">
        <div className="stack">
          {task.description && (
            <Card title="What to do">
              <p className="prose">{task.description}</p>
            </Card>
          )}
          <Card title="Result">{isOpen(task) ? <Work task={task} /> : <Outcome task={task} />}</Card>
        </div>
        <div className="stack">
          <Card title="Details">
            <Facts
              items={{
                'Assigned to': holderOf(task),
                Priority: <Priority value={task.priority} />,
                Due: <Due work={task} />,
                Patient: <Patient {...task} />,
                Opened: <Time at={task.createdAt} />,
                Closed: task.closedAt && <Time at={task.closedAt} />,
              }}
            />
          </Card>
          {clocks.length > 0 && (
            <Card title="SLA">
              {clocks.map((clock) => (
                <div key={clock.id} className="inbox-entry">
                  <div>
                    {clock.sla.name}
                    {clock.status === 'RUNNING' && (
                      <small>
                        Limit <Time at={clock.dueAt} />
                      </small>
                    )}
                  </div>
                  <ClockMark clock={clock} />
                </div>
              ))}
            </Card>
          )}
          <Escalations work={task} />
          {task.execution && (
            <Origin execution={task.execution} step={task.step} waits={task.awaited} open={isOpen(task)} />
          )}
        </div>
      </div>
    </Page>
  );
}

function Work({ task }: { task: Task }) {
  const { can } = useViewer();
  const mayWork = useMayWork(task);
  const complete = useMutation(InboxCompleteTaskDocument);
  if (task.status === 'ON_HOLD') {
    return (
      <Notice tone="warn">
        On hold until someone resumes it. {task.statusReason && `Reason: ${task.statusReason}`}
      </Notice>
    );
  }
  if (!mayWork) {
    return (
      <Notice>
        {can('tasks.work')
          ? 'This task is assigned to someone else.'
          : 'Your role can see tasks, and cannot work on them.'}
      </Notice>
    );
  }
  if (task.quarantined) {
    return (
      <Notice tone="warn">
        A record that this task refers to has been deleted. An administrator must relink or release it first.
      </Notice>
    );
  }
  return (
    <SchemaForm
      id={task.id}
      schema={task.form}
      submit="Complete"
      done="The task is done."
      onSubmit={(output) => complete({ id: task.id, output })}
    />
  );
}

function Outcome({ task }: { task: Task }) {
  // Someone else may have closed it.
  const { forget } = useUnsent(task.id);
  useEffect(forget, [forget]);
  return (
    <>
      <p>
        {labelOf(task.status)} {task.closedBy && `by ${task.closedBy.name}`} <Time at={task.closedAt} />.
      </p>
      {task.statusReason && <p className="prose">Reason: {task.statusReason}</p>}
      {task.output !== null && <Answers schema={task.form} value={task.output} />}
    </>
  );
}
