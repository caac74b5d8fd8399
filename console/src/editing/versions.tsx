import './versions.css';

import { History } from 'lucide-react';
import type { ReactNode } from 'react';

import type { Query } from '../api/use-query';
import { FormDialog } from '../ui/dialog';
import { ChoiceFilter } from '../ui/filters';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { Badge } from '../ui/status';
import { type Listing, PagedTable } from '../ui/table';
import { Time } from '../ui/time';
import { useChoice, useParam, versionIn } from '../ui/url-state';

interface Version {
  id: string;
  version: number;
  createdAt: string;
  publisher?: { name: string } | null;
}

/** `from` is 0 for what the first version changed. */
export interface Change {
  label: string;
  from: number;
  to: number;
}

interface Props {
  current: number;
  query: Query<{ subject: { versions: Listing<Version> } | null }>;
  /** Reads two versions, and shows how they differ. */
  changes: (change: Change) => ReactNode;
  /** Beside the title of the version that is chosen. */
  actions?: (version: number) => ReactNode;
  /** False for a person who may not. `effect` says what it does to work under way. */
  rollBack: { run: (version: number) => Promise<unknown>; effect: string; locked: boolean } | false;
}

/** The versions of a workflow or a decision, and what the chosen one changed. */
export function Versions(props: Props) {
  const [given, choose] = useParam('version', { resetsPage: false });
  const chosen = versionIn(given) ?? props.current;
  return (
    <div className="versions">
      <Card flush>
        <PagedTable
          label="Versions"
          query={props.query}
          list={({ subject }) => subject?.versions}
          empty={<Empty title="No earlier versions" />}
          columns={[
            {
              header: 'Version',
              cell: ({ version }) => (
                <div className="row">
                  <button
                    type="button"
                    className="row-choice"
                    aria-pressed={version === chosen}
                    onClick={() => choose(String(version))}
                  >
                    Version {version}
                  </button>
                  {version === props.current && <Badge tone="good">Current</Badge>}
                </div>
              ),
            },
            {
              header: 'Published',
              cell: ({ createdAt, publisher }) => (
                <>
                  <Time at={createdAt} />
                  <small>{publisher?.name}</small>
                </>
              ),
            },
          ]}
        />
      </Card>
      {chosen <= props.current ? (
        <Comparison {...props} version={chosen} />
      ) : (
        <Card>
          <Empty title="There is no such version" />
        </Card>
      )}
    </div>
  );
}

function Comparison({ version, current, changes, actions, rollBack }: Props & { version: number }) {
  const isEarlier = version < current;
  const toCurrent = useChoice('against', ['current']) !== undefined && isEarlier;
  const [from, to] = toCurrent ? [version, current] : [version - 1, version];
  return (
    <Card
      title={toCurrent ? `From version ${from} to version ${to}` : `What version ${version} changed`}
      actions={
        <>
          {actions?.(version)}
          {isEarlier && rollBack && (
            <FormDialog
              button={{ icon: History, children: 'Roll back to this', disabled: rollBack.locked }}
              title={`Roll back to version ${version}?`}
              wide
              submit="Roll back"
              done={`Rolled back to version ${version}.`}
              onSubmit={() => rollBack.run(version)}
            >
              <p>
                It is published again as version {current + 1}. {rollBack.effect}
              </p>
              {changes({ label: 'What the roll-back changes', from: current, to: version })}
            </FormDialog>
          )}
        </>
      }
    >
      {isEarlier && (
        <div className="filters">
          <ChoiceFilter
            name="against"
            label="Compare with"
            none="The version before"
            options={[{ value: 'current', label: 'The current version' }]}
          />
        </div>
      )}
      {changes({ label: 'Differences', from, to })}
    </Card>
  );
}
