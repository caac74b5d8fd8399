import { Link } from 'wouter';

import { useMutation } from '../../api/use-mutation';
import { on, useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import {
  DeadLetterChangedDocument,
  OpsDeadLetterDocument,
  OpsDiscardDeadLetterDocument,
  OpsResolveDeadLetterDocument,
  RetryDeadLetterDocument,
} from '../../generated/graphql';
import { Json } from '../../ui/json';
import { Card, Facts } from '../../ui/layout';
import { timelineOf } from '../../ui/records';
import { Notice } from '../../ui/states';
import { labelOf, none, Status } from '../../ui/status';
import { Table } from '../../ui/table';
import { Time } from '../../ui/time';
import { toast } from '../../ui/toasts';
import { RecordPage } from '../parts/screens';
import { LinkIf, Patients, Protection } from '../parts/values';
import { Disposals, disposals } from './disposals';
import { type Letter, Remedy } from './remedy';
import { nameOfSource } from './source';

/** The failed work, its workflow and its webhook change without the letter, and are not known before it is read. */
const WORK_MS = 3000;

export function DeadLetterDetail({ id }: { id: string }) {
  const { can } = useViewer();
  const query = useQuery(
    OpsDeadLetterDocument,
    {
      id,
      executions: can('executions.read'),
      workflows: can('workflows.read'),
      events: can('events.read'),
      deliveries: can('deliveries.read'),
      webhooks: can('webhooks.read'),
      jobs: can('jobs.read'),
      members: can('members.read'),
    },
    { everyMs: WORK_MS, live: [on(DeadLetterChangedDocument, { filter: { ids: [id] } })] },
  );
  return (
    <RecordPage
      what="dead letter"
      query={query}
      record={query.data?.deadLetter}
      header={(letter) => ({
        title: nameOfSource(letter),
        badge: <Status value={letter.status} />,
        description: (
          <>
            {labelOf(letter.kind)} failed on <Time at={letter.lastFailedAt} exact />
          </>
        ),
        actions: letter.status === 'PENDING' && can('dead_letters.manage') && <Actions letter={letter} />,
      })}
    >
      {(letter) => (
        <>
          {letter.status === 'PENDING' ? (
            <Notice tone="bad">
              <strong>{letter.errorMessage}</strong>
            </Notice>
          ) : (
            <Notice tone={letter.status === 'DISCARDED' ? 'neutral' : 'good'}>
              {labelOf(letter.status)} {letter.closedBy && `by ${letter.closedBy.name} `}on{' '}
              <Time at={letter.closedAt} exact />.{letter.note && <p>{letter.note}</p>}
            </Notice>
          )}
          <div className="with-aside">
            <div className="stack">
              {letter.status === 'PENDING' && <Remedy letter={letter} />}
              <Failures letter={letter} />
              <Card title="What the work was given">
                <Json label="Context" value={letter.context} />
              </Card>
            </div>
            <Details letter={letter} />
          </div>
        </>
      )}
    </RecordPage>
  );
}

function Actions({ letter: { id, kind, execution } }: { letter: Letter }) {
  const mutations = {
    Retry: useMutation(RetryDeadLetterDocument),
    Resolve: useMutation(OpsResolveDeadLetterDocument),
    Discard: useMutation(OpsDiscardDeadLetterDocument),
  };
  const current = execution?.workflow?.current;
  return (
    <Disposals
      what="this dead letter"
      migration={kind !== 'EXECUTION' || current ? undefined : current === false ? 'advised' : 'offered'}
      onDispose={async (verb, disposal) => {
        await mutations[verb]({ id, ...disposal });
        toast(`${disposals[verb].past}.`);
      }}
    />
  );
}

function Failures({ letter: { kind, failures, failureCount } }: { letter: Letter }) {
  return (
    <Card
      title={failureCount > failures.length ? `The last ${failures.length} of ${failureCount} failures` : 'Failures'}
      flush
    >
      <Table
        label="Failures"
        rows={failures.toReversed()}
        empty={null}
        columns={[
          {
            header: 'Cause',
            cell: ({ code, message }) => (
              <>
                <span className="ops-wrap">{message}</span>
                <small>{code}</small>
              </>
            ),
          },
          kind === 'EXECUTION' && { header: 'Step', cell: ({ stepId }) => stepId ?? none },
          { header: 'When', cell: ({ at }) => <Time at={at} exact /> },
        ]}
      />
    </Card>
  );
}

function Details({ letter }: { letter: Letter }) {
  const { execution, delivery, job, correlationId } = letter;
  const event = letter.event ?? execution?.event ?? delivery?.event;
  const work = (href: string, status: string) => (
    <span className="row">
      <Link href={href}>View</Link>
      <Status value={status} />
    </span>
  );
  return (
    <Card title="Details">
      <Facts
        items={{
          Execution: execution && work(`/executions/${execution.id}`, execution.status),
          Delivery: delivery && work(`/operations/deliveries/${delivery.id}`, delivery.status),
          Job: job && <Status value={job.status} />,
          Workflow: execution?.workflow && (
            <Link href={`/workflows/${letter.source}/versions?version=${execution.workflow.version}`}>
              Version {execution.workflow.version}
            </Link>
          ),
          Webhook: delivery?.webhook && (
            <Link href={`/operations/webhooks/${delivery.webhook.id}`}>{delivery.webhook.url}</Link>
          ),
          Event: event && <Link href={`/operations/events/${event.id}`}>{event.type}</Link>,
          Patient: letter.patients.length > 0 && <Patients references={letter.patients} />,
          Sensitivity: <Protection value={letter.sensitivity} />,
          'First failed': <Time at={letter.createdAt} />,
          'Automatic retries': letter.transient || letter.redrives > 0 ? letter.redrives : 'None for this cause',
          'Next automatic retry': letter.nextRedriveAt && <Time at={letter.nextRedriveAt} />,
          Timeline: correlationId && (
            <LinkIf may="executions.read" href={timelineOf(correlationId)}>
              <code>{correlationId}</code>
            </LinkIf>
          ),
          ID: <code>{letter.id}</code>,
        }}
      />
    </Card>
  );
}
