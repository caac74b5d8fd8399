import type { ReactNode } from 'react';

import { useStore } from '../api/store';
import { useViewer } from '../api/viewer';
import { Page, Tabs } from '../ui/layout';
import { Badge } from '../ui/status';
import { counts, formatCount } from './counts';

export const lists = [
  { name: 'tasks', label: 'Tasks' },
  { name: 'approvals', label: 'Approvals' },
  { name: 'notifications', label: 'Notifications' },
] as const;

export function InboxPage({ actions, children }: { actions?: ReactNode; children: ReactNode }) {
  const { can } = useViewer();
  const waiting = useStore(counts);
  const tabs = lists.map(({ name, label }) => {
    const count = waiting?.[name]?.nodes.length ?? 0;
    return (
      can(`${name}.read`) && {
        href: `/inbox/${name}`,
        label: (
          <>
            {label} {count > 0 && <Badge>{formatCount(count)}</Badge>}
          </>
        ),
      }
    );
  });
  return (
    <Page title="Inbox" description="Work and questions that are waiting for a person." actions={actions}>
      <Tabs label="Inbox" tabs={tabs} />
      {children}
    </Page>
  );
}
