import { useEffect } from 'react';

import { createStore } from '../api/store';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  ApprovalChangedDocument,
  InboxCountsDocument,
  type InboxCountsQuery,
  NotificationChangedDocument,
  TaskChangedDocument,
} from '../generated/graphql';

/** Read once, by the sidebar, for the inbox's tabs too. */
export const counts = createStore<InboxCountsQuery | undefined>(undefined);

/** The query stops at 100 of each kind. */
export const formatCount = (count: number) => (count > 99 ? '99+' : String(count));

/** Hardly anything is assigned to a key, so its inbox opens on everyone's work. */
export const useIsPerson = () => useViewer().principal?.kind === 'HUMAN';

/** The open tasks and approvals that the inbox opens on. */
export function InboxCount() {
  const { can } = useViewer();
  const mine = useIsPerson();
  const canTasks = can('tasks.read');
  const canApprovals = can('approvals.read');
  const canNotifications = can('notifications.read');
  const { data } = useQuery(
    InboxCountsDocument,
    { mine, canTasks, canApprovals, canNotifications },
    {
      live: [
        canTasks && on(TaskChangedDocument, { filter: { mine } }),
        canApprovals && on(ApprovalChangedDocument, { filter: { mine } }),
        canNotifications && on(NotificationChangedDocument),
      ],
    },
  );
  useEffect(() => {
    counts.set(data);
    return () => counts.set(undefined);
  }, [data]);
  const waiting = (data?.tasks?.nodes.length ?? 0) + (data?.approvals?.nodes.length ?? 0);
  return waiting > 0 && <b className="count">{formatCount(waiting)}</b>;
}
