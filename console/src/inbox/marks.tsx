import type { InboxClockFragment, InboxTaskRowFragment } from '../generated/graphql';
import { formatInstant, sentence } from '../ui/format';
import { Badge, Status } from '../ui/status';
import { Time, useNow } from '../ui/time';

export const openStatuses = ['READY', 'IN_PROGRESS', 'ON_HOLD'] as const;

export const isOpen = ({ status }: { status: string }) => [...openStatuses, 'PENDING'].includes(status);

export const roleName = (key: string) => sentence(key.replaceAll('-', ' '));

interface Deadline {
  status: string;
  dueAt: string | null;
  overdue: boolean;
}

/** No update comes at the due time unless it escalates, so this tab's clock counts too. */
export const isOverdue = (work: Deadline, now: number) =>
  work.overdue || (isOpen(work) && work.dueAt !== null && Date.parse(work.dueAt) <= now);

export function Due({ work }: { work: Deadline }) {
  const late = isOverdue(work, useNow());
  return (
    <span className={late ? 'inbox-due late' : 'inbox-due'}>
      {late && <Badge tone="bad">Overdue</Badge>} <Time at={work.dueAt} />
    </span>
  );
}

/** For under a title, as on a tablet the details come after the form. */
export function summaryOf({ patient, dueAt }: { patient: string | null; dueAt: string | null }): string {
  return [patient && `Patient ${patient}`, dueAt && `Due ${formatInstant(dueAt)}`].filter(Boolean).join(' · ');
}

export function Priority({ value }: { value: string }) {
  return value === 'ROUTINE' ? <span className="muted">Routine</span> : <Status value={value} />;
}

export function Patient({ patient, sensitivity }: { patient: string | null; sensitivity: string }) {
  return (
    <span className="inbox-patient">
      <span className={patient ? undefined : 'muted'}>{patient ?? '–'}</span>{' '}
      {sensitivity !== 'GENERAL' && <Status value={sensitivity} />}
    </span>
  );
}

export function ClockMark({ clock: { status, breachedAt, warned } }: { clock: InboxClockFragment }) {
  if (status === 'MET' || status === 'MISSED' || status === 'CANCELLED') return <Status value={status} />;
  if (breachedAt) return <Status value="BREACHED" />;
  if (status === 'PAUSED') return <Status value={status} tone="neutral" />;
  return <Status value={warned.length > 0 ? 'AT_RISK' : 'ON_TRACK'} />;
}

/** Without `members.read` the assignee is not known, though a claimed task must have one. */
export function holderOf({ assignee, assignRole, status, mine }: InboxTaskRowFragment): string {
  if (assignee) return assignee.name;
  if (assignee === undefined && status === 'IN_PROGRESS') return mine ? 'You' : 'A colleague';
  return assignRole ? `Anyone in ${roleName(assignRole)}` : 'Anyone';
}
