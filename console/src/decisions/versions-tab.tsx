import { Link } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { DiffView } from '../editing/diff-view';
import {
  DecisionChangesDocument,
  type DecisionChangesQuery,
  DecisionVersionsDocument,
  RestoreDecisionDocument,
} from '../generated/graphql';
import { Button } from '../ui/button';
import { Dialog, FormDialog } from '../ui/dialog';
import { Card } from '../ui/layout';
import { Loaded } from '../ui/states';
import { Badge } from '../ui/status';
import { Pager, Table } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useParam, versionIn } from '../ui/url-state';
import { sheetOf } from './sheet';
import { pathOf, readable } from './wording';

export function VersionsTab({ tableKey: key, latest }: { tableKey: string; latest: number }) {
  const { can } = useViewer();
  const query = useQuery(DecisionVersionsDocument, { key, after: useAfter(), canName: can('members.read') });
  const [changes, showChanges] = useParam('changes', { resetsPage: false });
  const compared = versionIn(changes);
  const restore = useMutation(RestoreDecisionDocument);
  return (
    <Card flush>
      <Loaded query={query}>
        {({ decision }) =>
          decision && (
            <>
              <Table
                label="Versions"
                rows={decision.versions.nodes}
                empty={null}
                columns={[
                  {
                    header: 'Version',
                    cell: ({ version, current }) => (
                      <span className="row">
                        <Link className="row-link" href={`${pathOf(key)}?version=${version}`}>
                          Version {version}
                        </Link>
                        {current && <Badge tone="good">In use</Badge>}
                      </span>
                    ),
                  },
                  {
                    header: 'Published',
                    cell: ({ createdAt, publisher }) => (
                      <>
                        <Time at={createdAt} exact /> <small>{publisher?.name}</small>
                      </>
                    ),
                  },
                  {
                    header: 'Actions',
                    align: 'actions',
                    cell: ({ version, current }) => (
                      <>
                        {version > 1 && <Button onClick={() => showChanges(String(version))}>Changes</Button>}
                        {!current && can('decisions.manage') && (
                          <FormDialog
                            button={{ children: 'Restore' }}
                            title={`Restore version ${version}?`}
                            submit="Restore"
                            done={`Restored version ${version}.`}
                            onSubmit={() => restore({ key, version, expectedVersion: latest })}
                          >
                            <p>
                              Its rules are published again as version {latest + 1}, and workflows use them from now on.
                            </p>
                          </FormDialog>
                        )}
                      </>
                    ),
                  },
                ]}
              />
              <Pager pageInfo={decision.versions.pageInfo} />
            </>
          )
        }
      </Loaded>
      {compared && (
        <Dialog title={`What version ${compared} changed`} wide onClose={() => showChanges('')}>
          <Changes tableKey={key} version={compared} />
        </Dialog>
      )}
    </Card>
  );
}

function textOf(decision: DecisionChangesQuery['after']): string {
  const sheet = decision && sheetOf(decision);
  return sheet ? readable(sheet) : (decision?.source ?? '');
}

function Changes({ tableKey: key, version }: { tableKey: string; version: number }) {
  return (
    <Loaded query={useQuery(DecisionChangesDocument, { key, before: version - 1, after: version })}>
      {({ before, after }) => <DiffView label="Changes" before={textOf(before)} after={textOf(after)} />}
    </Loaded>
  );
}
