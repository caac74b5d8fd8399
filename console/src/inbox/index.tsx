import './inbox.css';

import { Redirect, Route, Switch } from 'wouter';

import { useViewer } from '../api/viewer';
import { NoAccess, NotFound } from '../ui/dead-ends';
import { ApprovalList } from './approval-list';
import { ApprovalPage } from './approval-page';
import { lists } from './inbox-page';
import { NotificationList } from './notification-list';
import { TaskList } from './task-list';
import { TaskPage } from './task-page';

export default function Inbox() {
  const { can } = useViewer();
  const first = lists.find(({ name }) => can(`${name}.read`));
  const refused = lists.filter(({ name }) => !can(`${name}.read`));
  return (
    <Switch>
      <Route path="/inbox">{first && <Redirect to={`/inbox/${first.name}`} replace />}</Route>
      {refused.map(({ name }) => (
        <Route key={name} path={`/inbox/${name}/:id?`} component={NoAccess} />
      ))}
      <Route path="/inbox/tasks" component={TaskList} />
      <Route path="/inbox/tasks/:id">{({ id }) => <TaskPage key={id} id={id} />}</Route>
      <Route path="/inbox/approvals" component={ApprovalList} />
      <Route path="/inbox/approvals/:id">{({ id }) => <ApprovalPage key={id} id={id} />}</Route>
      <Route path="/inbox/notifications" component={NotificationList} />
      <Route>
        <NotFound />
      </Route>
    </Switch>
  );
}
