import { ClipboardCheck, History, type LucideIcon, Workflow, Zap } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  EventChangedDocument,
  ExecutionChangedDocument,
  ExecutionTimelineDocument,
  type ExecutionTimelineQuery,
  TaskChangedDocument,
} from '../generated/graphql';
import { describeState } from '../graph/state-mark';
import { kindOf, titleOf } from '../graph/step-kinds';
import { formatDuration, formatInstant } from '../ui/format';
import { Card, Page } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Badge, Status } from '../ui/status';
import { Pager } from '../ui/table';
import { useAfter } from '../ui/url-state';
import { Lasted } from './parts';
import { stateOfRun } from './steps';

type Entry = ExecutionTimelineQuery['timeline']['nodes'][number];

interface Line {
  id: string;
  at: string;
  icon: LucideIcon;
  title: string;
  href: string;
  about: (string | false | null | undefined)[];
  badge?: ReactNode;
  lasted?: ReactNode;
  minor?: true;
}

/** A shorter silence is not worth a line. */
const NOTED_PAUSE_MS = 60_000;
const days = new Intl.DateTimeFormat(undefined, { dateStyle: 'full' });
const times = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium' });

function lineOf(entry: Entry): Line | undefined {
  switch (entry.__typename) {
    case 'Event':
      return {
        ...{ id: entry.id, at: entry.createdAt, icon: Zap, title: entry.type, href: `/operations/events/${entry.id}` },
        about: ['Event', entry.source && `from ${entry.source}`, entry.patient && `about ${entry.patient}`],
        badge: entry.sensitivity !== 'GENERAL' && <Status value={entry.sensitivity} />,
      };
    case 'Execution':
      return {
        ...{
          id: entry.id,
          at: entry.createdAt,
          icon: Workflow,
          title: entry.workflowKey,
          href: `/executions/${entry.id}`,
        },
        about: [entry.startKind === 'RERUN' ? 'Workflow run again' : 'Workflow started'],
        badge: <Status value={entry.executionStatus} />,
        lasted: <Lasted {...entry} />,
      };
    case 'Task':
      return {
        ...{
          id: entry.id,
          at: entry.createdAt,
          icon: ClipboardCheck,
          title: entry.title,
          href: `/inbox/tasks/${entry.id}`,
        },
        about: ['Task opened', entry.assignRole && `for ${entry.assignRole}`],
        badge: <Status value={entry.taskStatus} />,
        lasted: <Lasted createdAt={entry.createdAt} finishedAt={entry.closedAt} />,
      };
    case 'StepRun': {
      const { id, stepId, type, owner, attempt, durationMs } = entry;
      const { label, tone } = describeState(stateOfRun(entry));
      return {
        ...{ id, at: entry.startedAt, icon: kindOf(type).icon, minor: true },
        title: titleOf({ id: stepId, type, fields: {} }),
        href: `/executions/${owner.id}?step=${stepId}&run=${id}`,
        about: [
          owner.workflowKey,
          entry.compensation && 'undoing',
          attempt > 1 && `attempt ${attempt}`,
          entry.error?.message,
        ],
        badge: label !== 'Completed' && <Badge tone={tone}>{label}</Badge>,
        lasted: durationMs == null ? <Lasted createdAt={entry.startedAt} /> : formatDuration(durationMs),
      };
    }
    default:
      return undefined; // A kind that a later gateway has added.
  }
}

export function Timeline({ correlationId }: { correlationId: string }) {
  const { can } = useViewer();
  const filter = { correlationId };
  const live = [
    on(ExecutionChangedDocument, { filter }),
    can('events.read') && on(EventChangedDocument, { filter }),
    can('tasks.read') && on(TaskChangedDocument),
  ];
  const query = useQuery(ExecutionTimelineDocument, { correlationId, after: useAfter() }, { live });
  return (
    <Page
      parent={{ label: 'Executions', href: '/executions' }}
      title="Timeline"
      description={
        <>
          Everything that has happened under the correlation ID <code>{correlationId}</code>, oldest first.
        </>
      }
      actions={
        <Link className="button" href={`/executions?correlation=${encodeURIComponent(correlationId)}`}>
          List its executions
        </Link>
      }
    >
      <Card flush>
        <Loaded query={query}>
          {({ timeline: { nodes, pageInfo } }) => (
            <>
              {nodes.length === 0 && (
                <Empty icon={History} title="Nothing has this correlation ID">
                  Events that are published with it will appear here, with the work that they start.
                </Empty>
              )}
              <Days lines={nodes.flatMap((entry) => lineOf(entry) ?? [])} />
              <Pager pageInfo={pageInfo} />
            </>
          )}
        </Loaded>
      </Card>
    </Page>
  );
}

function Days({ lines }: { lines: Line[] }) {
  const dated = lines.map((line, index) => ({
    line,
    day: days.format(new Date(line.at)),
    pause: Date.parse(line.at) - Date.parse(lines[index - 1]?.at ?? line.at),
  }));
  return [...new Set(dated.map(({ day }) => day))].map((day) => (
    <section key={day} className="correlation-day">
      <h2>{day}</h2>
      <ol>
        {dated
          .filter((each) => each.day === day)
          .map((each) => (
            <Row key={each.line.id} {...each} />
          ))}
      </ol>
    </section>
  ));
}

function Row({
  line: { at, icon: Icon, title, href, about, badge, lasted, minor },
  pause,
}: {
  line: Line;
  pause: number;
}) {
  return (
    <li className={minor ? 'minor' : undefined}>
      {pause >= NOTED_PAUSE_MS && <small className="pause muted">{formatDuration(pause)} later</small>}
      <time className="muted" dateTime={at} title={formatInstant(at)}>
        {times.format(new Date(at))}
      </time>
      <Icon aria-hidden />
      <div>
        <Link href={href}>{title}</Link> <small className="muted">{about.filter(Boolean).join(' · ')}</small>
      </div>
      <span>{badge}</span>
      <small className="lasted">{lasted}</small>
    </li>
  );
}
