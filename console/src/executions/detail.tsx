import { useMemo } from 'react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  ApprovalChangedDocument,
  DeadLetterChangedDocument,
  ExecutionDefinitionDocument,
  ExecutionDetailDocument,
  type ExecutionDetailQuery,
  TaskChangedDocument,
} from '../generated/graphql';
import { Patients } from '../operations/parts/values';
import { NotFound } from '../ui/dead-ends';
import { shortId } from '../ui/format';
import { CopyButton } from '../ui/json';
import { Card, Facts, Page, Tabs } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { labelOf, Status } from '../ui/status';
import { Time } from '../ui/time';
import { Actions } from './actions';
import { DataTab } from './data-tab';
import { LinkedWork } from './linked-work';
import { type Execution, holds, Lasted, onTurnOf, Standing, startKinds, TimelineLink } from './parts';
import { nameOf, type Steps, stepsOf } from './steps';
import { StepsTab } from './steps-tab';

const parent = { label: 'Executions', href: '/executions' };

export default function ExecutionPage({ id, tab }: { id: string; tab: string | undefined }) {
  const { can } = useViewer();
  const may = {
    workflows: can('workflows.read'),
    events: can('events.read'),
    tasks: can('tasks.read'),
    approvals: can('approvals.read'),
    deadLetters: can('dead_letters.read'),
  };
  const filter = { executionId: id };
  const live = [
    onTurnOf(id),
    may.tasks && on(TaskChangedDocument, { filter }),
    may.approvals && on(ApprovalChangedDocument, { filter }),
    may.deadLetters && on(DeadLetterChangedDocument, { filter: { kind: ['EXECUTION'] } }),
  ];
  const query = useQuery(ExecutionDetailDocument, { id, ...may }, { live });
  const execution = query.data?.execution;
  const workflow = execution?.workflow;
  const definition = useQuery(
    ExecutionDefinitionDocument,
    { key: execution?.workflowKey ?? '', version: workflow?.version },
    { skip: !workflow },
  );
  const steps = useMemo(() => stepsOf(definition.data?.workflow?.definition), [definition.data]);

  if (tab !== undefined && tab !== 'work' && tab !== 'data') return <NotFound />;
  if (query.data && !execution) return <NotFound what="execution" />;
  const here = `/executions/${id}`;
  return (
    <Page
      parent={parent}
      title={workflow?.name ?? execution?.workflowKey ?? 'Execution'}
      badge={
        <span role="status" aria-label="Status of the execution">
          {execution && <Standing {...execution} />}
        </span>
      }
      actions={execution && <Actions {...{ execution, steps }} />}
    >
      <Loaded query={query}>
        {(data) =>
          execution && (
            <>
              <Summary execution={execution} />
              <Trouble {...{ execution, steps }} />
              <OpenWork {...data} />
              <Tabs
                label="Parts of the execution"
                tabs={[
                  { href: here, label: 'Steps' },
                  { href: `${here}/work`, label: 'Linked work' },
                  { href: `${here}/data`, label: 'Trigger and output' },
                ]}
              />
              {tab === undefined && <StepsTab {...{ execution, steps, definition }} />}
              {tab === 'work' && <LinkedWork execution={execution} />}
              {tab === 'data' && <DataTab execution={execution} />}
            </>
          )
        }
      </Loaded>
    </Page>
  );
}

function Summary({ execution }: { execution: Execution }) {
  const { id, workflow, workflowKey, event, startKind, patients, rerunOf, wakeAt, status } = execution;
  return (
    <Card>
      <div className="execution-facts">
        <Facts
          items={{
            Started: <Time at={execution.createdAt} exact />,
            Duration: <Lasted {...execution} />,
            'Next attempt': status === 'RETRY_PENDING' && wakeAt && <Time at={wakeAt} />,
            'Started by': rerunOf ? (
              <Link href={`/executions/${rerunOf.id}`}>A rerun of {shortId(rerunOf.id)}</Link>
            ) : execution.parent ? (
              <Link href={`/executions/${execution.parent.id}`}>{execution.parent.workflowKey}</Link>
            ) : event ? (
              <Link href={`/operations/events/${event.id}`}>{event.type}</Link>
            ) : (
              startKinds[startKind]
            ),
            Workflow: workflow && (
              <Link
                href={`/workflows/${workflowKey}${workflow.current ? '' : `/versions?version=${workflow.version}`}`}
              >
                Version {workflow.version}
              </Link>
            ),
            'Correlation ID': <TimelineLink correlationId={execution.correlationId} />,
            [patients.length > 1 ? 'Patients' : 'Patient']: patients.length > 0 && <Patients references={patients} />,
            Sensitivity: execution.sensitivity !== 'GENERAL' && <Status value={execution.sensitivity} />,
            ID: (
              <span className="with-copy" title={id}>
                {shortId(id)} <CopyButton text={id} label="the execution's ID" />
              </span>
            ),
          }}
        />
      </div>
    </Card>
  );
}

function Trouble({ execution, steps }: { execution: Execution; steps: Steps }) {
  const { status, heldBy, error, deadLetter } = execution;
  if (heldBy) return <Notice tone="warn">{holds[heldBy].why}</Notice>;
  if (!error) return null;
  if (status === 'CANCELLED') return <Notice tone="neutral">{error.message}</Notice>;
  const letter = deadLetter && (
    <Link href={`/operations/dead-letters/${deadLetter.id}`}>
      Dead letter ({labelOf(deadLetter.status).toLowerCase()})
    </Link>
  );
  return (
    <Notice tone="bad" action={letter}>
      {error.stepId && <strong>{nameOf(steps, error.stepId)}: </strong>}
      {error.message}
      {deadLetter?.nextRedriveAt && (
        <>
          {' '}
          It will be retried by itself <Time at={deadLetter.nextRedriveAt} />.
        </>
      )}
    </Notice>
  );
}

/** The newest few. All of them are under "Linked work". */
function OpenWork({ tasks, approvals }: ExecutionDetailQuery) {
  const open = [
    ...(tasks?.nodes ?? []).map((task) => ({ ...task, what: 'Open task', href: `/inbox/tasks/${task.id}` })),
    ...(approvals?.nodes ?? []).map((each) => ({
      ...each,
      what: 'Awaiting approval',
      href: `/inbox/approvals/${each.id}`,
    })),
  ];
  if (open.length === 0) return null;
  return (
    <Notice>
      {open.map(({ id, what, href, title, dueAt }) => (
        <p key={id}>
          {what}: <Link href={href}>{title}</Link>
          {dueAt && (
            <>
              , due <Time at={dueAt} />
            </>
          )}
        </p>
      ))}
    </Notice>
  );
}
