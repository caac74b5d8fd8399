import { Bell, Check, CheckCheck } from 'lucide-react';
import { Link } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  InboxMarkReadDocument,
  InboxNotificationsDocument,
  type InboxNotificationsQuery,
  NotificationChangedDocument,
} from '../generated/graphql';
import { Button } from '../ui/button';
import { Checkbox } from '../ui/fields';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { Pager } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useParam } from '../ui/url-state';
import { InboxPage } from './inbox-page';

type Notification = InboxNotificationsQuery['notifications']['nodes'][number];

export function NotificationList() {
  const { can } = useViewer();
  const [onlyUnread, setOnlyUnread] = useParam('unread');
  const after = useAfter();
  const markRead = useMutation(InboxMarkReadDocument);
  const query = useQuery(
    InboxNotificationsDocument,
    {
      unread: onlyUnread ? true : null,
      after,
      canTasks: can('tasks.read'),
      canApprovals: can('approvals.read'),
      canExecutions: can('executions.read'),
    },
    { live: [on(NotificationChangedDocument)] },
  );
  const unread = query.data?.notifications.nodes.filter(({ readAt }) => !readAt) ?? [];
  const paged = after !== null || query.data?.notifications.pageInfo.hasNextPage;

  async function markShown(): Promise<void> {
    for (const { id } of unread) await markRead({ id });
  }

  return (
    <InboxPage
      actions={
        unread.length > 0 && (
          <Button icon={CheckCheck} onClick={markShown}>
            {paged ? 'Mark this page as read' : 'Mark all as read'}
          </Button>
        )
      }
    >
      <Checkbox
        label="Only unread"
        checked={Boolean(onlyUnread)}
        onChange={({ target }) => setOnlyUnread(target.checked ? '1' : '')}
      />
      <Card flush>
        <Loaded query={query}>
          {({ notifications: { nodes, pageInfo } }) => (
            <>
              {nodes.length === 0 ? (
                <Empty icon={Bell} title={onlyUnread ? 'Nothing is unread' : 'No notifications'}>
                  Messages for you and your role appear here.
                </Empty>
              ) : (
                <ul className="inbox-notifications" aria-label="Notifications">
                  {nodes.map((each) => (
                    <Item key={each.id} notification={each} markRead={() => markRead({ id: each.id })} />
                  ))}
                </ul>
              )}
              <Pager pageInfo={pageInfo} />
            </>
          )}
        </Loaded>
      </Card>
    </InboxPage>
  );
}

function targetOf({ task, approval, execution }: Notification): string | undefined {
  if (task) return `/inbox/tasks/${task.id}`;
  if (approval) return `/inbox/approvals/${approval.id}`;
  return execution ? `/executions/${execution.id}` : undefined;
}

function Item({ notification, markRead }: { notification: Notification; markRead: () => Promise<unknown> }) {
  const { title, body, readAt, createdAt, patient, sensitivity } = notification;
  const href = targetOf(notification);
  const subject = notification.task ?? notification.approval;
  // The default text only gives the ID of what the title links to.
  const saysMore = body && !(subject && new RegExp(`^(Task|Approval) ${subject.id} `).test(body));
  // If the mark fails, it stays unread, which says as much.
  const opened = () => void (readAt ?? markRead().catch(() => undefined));
  return (
    <li className={readAt ? 'inbox-entry' : 'inbox-entry unread'}>
      <div>
        {!readAt && <span className="unseen">Unread: </span>}
        {href ? (
          <Link className="row-link" href={href} onClick={opened}>
            {title}
          </Link>
        ) : (
          <strong>{title}</strong>
        )}
        {saysMore && <p className="prose muted">{body}</p>}
        <small>
          <Time at={createdAt} /> {patient && `· ${patient}`}{' '}
          {sensitivity !== 'GENERAL' && <Status value={sensitivity} />}
        </small>
      </div>
      {!readAt && <Button kind="quiet" icon={Check} aria-label={`Mark as read: ${title}`} onClick={markRead} />}
    </li>
  );
}
