import type { ComponentProps, ReactNode } from 'react';
import { useLocation } from 'wouter';

import type { Query } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { NotFound } from '../../ui/dead-ends';
import { capital } from '../../ui/format';
import { Page, Tabs } from '../../ui/layout';
import { Loaded } from '../../ui/states';
import { sections } from '../sections';

/** The screen of one tab. */
export function Section({ about, actions, children }: { about: ReactNode; actions?: ReactNode; children: ReactNode }) {
  const { can } = useViewer();
  return (
    <Page title="Operations" actions={actions}>
      <div className="ops-tabs">
        <Tabs
          label="Operations"
          tabs={sections.map(({ path, label, permission }) => can(permission) && { href: path, label })}
        />
      </div>
      <p className="muted">{about}</p>
      {children}
    </Page>
  );
}

interface RecordProps<Found> {
  what: string;
  query: Query<unknown>;
  record: Found | null | undefined;
  header: (record: Found) => Omit<ComponentProps<typeof Page>, 'children' | 'parent'>;
  children: (record: Found) => ReactNode;
}

/** The screen of one record, below its tab. */
export function RecordPage<Found>({ what, query, record, header, children }: RecordProps<Found>) {
  const [location] = useLocation();
  const section = sections.find(({ path }) => location.startsWith(`${path}/`));
  if (query.data !== undefined && !record) return <NotFound what={what} />;
  return (
    <Page
      {...(record ? header(record) : { title: capital(what) })}
      parent={section && { label: section.label, href: section.path }}
    >
      <Loaded query={query}>{() => record && children(record)}</Loaded>
    </Page>
  );
}
