import { Link } from 'wouter';

import { on } from '../api/use-query';
import {
  ExecutionChangedDocument,
  type ExecutionDetailQuery,
  type ExecutionStatus,
  type HoldReason,
  type StartKind,
} from '../generated/graphql';
import { formatDuration, shortId } from '../ui/format';
import { timelineOf } from '../ui/records';
import { Badge, Status } from '../ui/status';
import { useNow } from '../ui/time';

export type Execution = NonNullable<ExecutionDetailQuery['execution']>;

export const unfinished: ExecutionStatus[] = ['QUEUED', 'RUNNING', 'WAITING', 'RETRY_PENDING', 'COMPENSATING'];

/** A turn that changes any of an execution's steps announces the execution too. */
export const onTurnOf = (id: string) => on(ExecutionChangedDocument, { filter: { id } });

export const startKinds: Record<StartKind, string> = {
  EVENT: 'An event',
  MANUAL: 'By hand',
  SCHEDULE: 'Its schedule',
  DATE: "An event's date",
  PARENT: 'Another workflow',
  REPLAY: 'A replayed event',
  RERUN: 'A rerun',
};

export const holds: Record<HoldReason, { label: string; why: string }> = {
  PAUSED: { label: 'Paused', why: 'Someone has paused it. Answers that come meanwhile are kept.' },
  WORKFLOW_PAUSED: { label: 'Workflow paused', why: 'Its whole workflow is paused. It goes on once that is resumed.' },
  QUARANTINED: { label: 'Quarantined', why: 'A record that it refers to has been deleted.' },
  CIRCUIT_OPEN: { label: 'Circuit open', why: 'Other runs of this workflow keep failing, so it has not started.' },
  DEBOUNCE: { label: 'Debounced', why: 'It waits to see whether a newer event takes its place.' },
  THROTTLE: { label: 'Throttled', why: 'Too many have started lately. It starts in its turn.' },
  CONCURRENCY: { label: 'In line', why: 'Too many are under way. It starts in its turn.' },
};

export function Standing({ status, heldBy }: { status: ExecutionStatus; heldBy?: HoldReason | null }) {
  return (
    <span className="row standing">
      <Status value={status} />
      {heldBy && <Badge>{holds[heldBy].label}</Badge>}
    </span>
  );
}

/** The page's clock ticks slowly, and is not the server's. */
export const formatSoFar = (ms: number) =>
  ms < 1000 ? 'just begun' : `${formatDuration(Math.round(ms / 1000) * 1000)} so far`;

export function Lasted({ createdAt, finishedAt }: { createdAt: string; finishedAt?: string | null }) {
  const now = useNow();
  if (finishedAt) return formatDuration(Date.parse(finishedAt) - Date.parse(createdAt));
  return <span className="muted">{formatSoFar(now - Date.parse(createdAt))}</span>;
}

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export function TimelineLink({ correlationId }: { correlationId: string }) {
  return (
    <Link className="correlation" href={timelineOf(correlationId)} title={`Timeline of ${correlationId}`}>
      {UUID.test(correlationId) ? `…${shortId(correlationId)}` : correlationId}
    </Link>
  );
}
