import { Download, Pencil } from 'lucide-react';
import { useEffect, useMemo, useState } from 'react';
import { Link } from 'wouter';

import { useClient } from '../api/client';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { LockBanner } from '../editing/lock-banner';
import { useEditLock } from '../editing/use-edit-lock';
import { useUnsaved } from '../editing/use-unsaved';
import { DecisionCsvDocument, DecisionPageDocument } from '../generated/graphql';
import { Button } from '../ui/button';
import { NoAccess, NotFound } from '../ui/dead-ends';
import { download } from '../ui/download';
import { Page, Tabs } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { Badge } from '../ui/status';
import { useParam, versionIn } from '../ui/url-state';
import { Editor } from './editor';
import { EvaluationsTab } from './evaluations-tab';
import type { TypedFacts } from './facts';
import { type Decision, RulesTab } from './rules-tab';
import { newSheet, type Sheet, sheetOf, toText } from './sheet';
import { VersionsTab } from './versions-tab';
import { pathOf } from './wording';

export function DecisionPage({ tableKey, tab }: { tableKey: string; tab: string | undefined }) {
  const { can } = useViewer();
  const [[asked], [newName]] = [useParam('version'), useParam('name')];
  const version = tab === undefined ? versionIn(asked) : undefined;
  const query = useQuery(DecisionPageDocument, { key: tableKey, version, canName: can('members.read') });
  const decision = query.data?.decision;
  const sheet = useMemo(
    () => (decision ? sheetOf(decision) : newSheet(newName || tableKey)),
    [decision, newName, tableKey],
  );
  const facts = useState<TypedFacts>({ fields: new Map() });
  const editing = tab === 'edit' && can('decisions.manage');
  const lock = useEditLock('DECISION', decision?.key, editing && sheet !== undefined);

  // Whoever has just let go of the lock may have published.
  const { reload } = query;
  const heldByOther = lock.other !== undefined;
  useEffect(() => (heldByOther ? reload : undefined), [heldByOther, reload]);

  if (tab !== undefined && !['edit', 'versions', 'evaluations'].includes(tab)) return <NotFound />;
  if ((tab === 'edit' && !editing) || (tab === 'evaluations' && !can('evaluations.read'))) return <NoAccess />;
  return (
    <Loaded query={query}>
      {() => {
        if (editing && sheet)
          return (
            <Editor
              tableKey={decision?.key ?? tableKey}
              published={sheet}
              version={decision?.version ?? 0}
              {...{ lock, facts }}
            />
          );
        if (!decision) return <NotFound what={version ? 'version' : 'decision table'} />;
        const path = pathOf(decision.key);
        return (
          <Page
            title={decision.name}
            parent={{ label: 'Decision tables', href: '/decisions' }}
            badge={<Badge tone={decision.current ? 'good' : 'neutral'}>Version {decision.version}</Badge>}
            description={decision.description}
            actions={sheet && <Actions decision={decision} sheet={sheet} />}
          >
            <LockBanner lock={lock} noun="table" editing={false} />
            <Tabs
              label="Decision table"
              tabs={[
                { href: path, label: 'Rules' },
                { href: `${path}/versions`, label: 'Versions' },
                can('evaluations.read') && { href: `${path}/evaluations`, label: 'Evaluations' },
              ]}
            />
            {!decision.current && (
              <Notice>
                This is an earlier version. <Link href={path}>See the one in use</Link>.
              </Notice>
            )}
            {tab === 'versions' ? (
              <VersionsTab tableKey={decision.key} current={decision.version} locked={heldByOther} />
            ) : tab === 'evaluations' ? (
              <EvaluationsTab tableKey={decision.key} facts={facts} />
            ) : (
              <RulesTab {...{ decision, sheet, facts }} />
            )}
          </Page>
        );
      }}
    </Loaded>
  );
}

function Actions({ decision: { key, version, current }, sheet }: { decision: Decision; sheet: Sheet }) {
  const client = useClient();
  const { can } = useViewer();
  async function exportCsv(): Promise<void> {
    const { decision } = await client.query(DecisionCsvDocument, { key, version });
    download(`${key}.csv`, new Blob([decision?.csv ?? ''], { type: 'text/csv' }));
  }
  return (
    <>
      <Button icon={Download} onClick={exportCsv}>
        Export CSV
      </Button>
      {current && can('decisions.manage') && <EditLink tableKey={key} {...{ version, sheet }} />}
    </>
  );
}

function EditLink({ tableKey, version, sheet }: { tableKey: string; version: number; sheet: Sheet }) {
  const { dirty } = useUnsaved(
    'DECISION',
    tableKey,
    useMemo(() => ({ text: toText(sheet), version }), [sheet, version]),
  );
  return (
    <Link className="button primary" href={`${pathOf(tableKey)}/edit`}>
      <Pencil aria-hidden /> {dirty ? 'Continue editing' : 'Edit'}
    </Link>
  );
}
