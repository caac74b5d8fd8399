import { Link } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { DiffView } from '../editing/diff-view';
import { type Change, Versions } from '../editing/versions';
import {
  DecisionChangesDocument,
  type DecisionChangesQuery,
  DecisionVersionsDocument,
  RollBackDecisionDocument,
} from '../generated/graphql';
import { Loaded } from '../ui/states';
import { useAfter } from '../ui/url-state';
import { sheetOf } from './sheet';
import { pathOf, readable } from './wording';

interface Props {
  tableKey: string;
  current: number;
  /** Someone else is editing it. */
  locked: boolean;
}

export function VersionsTab({ tableKey: key, current, locked }: Props) {
  const { can } = useViewer();
  const query = useQuery(DecisionVersionsDocument, { key, after: useAfter(), canName: can('members.read') });
  const rollBack = useMutation(RollBackDecisionDocument);
  return (
    <Versions
      {...{ current, query }}
      changes={(change) => <Changes tableKey={key} {...change} />}
      actions={(version) => <Link href={`${pathOf(key)}?version=${version}`}>See its rules</Link>}
      rollBack={
        can('decisions.manage') && {
          run: (version) => rollBack({ key, version, expectedVersion: current }),
          effect: 'Workflows use it from now on, also those that are already running.',
          locked,
        }
      }
    />
  );
}

function textOf(decision: DecisionChangesQuery['before']): string {
  const sheet = decision && sheetOf(decision);
  return sheet ? readable(sheet) : (decision?.source ?? '');
}

function Changes({ tableKey: key, label, from, to }: Change & { tableKey: string }) {
  return (
    <Loaded query={useQuery(DecisionChangesDocument, { key, from, to, hasEarlier: from > 0 })}>
      {({ before, after }) => <DiffView label={label} before={textOf(before)} after={textOf(after)} />}
    </Loaded>
  );
}
