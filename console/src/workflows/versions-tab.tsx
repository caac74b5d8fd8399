import { useMutation } from '../api/use-mutation';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { DiffView } from '../editing/diff-view';
import { type Change, Versions } from '../editing/versions';
import {
  RollBackWorkflowDocument,
  WorkflowChangedDocument,
  WorkflowChangesDocument,
  WorkflowVersionsDocument,
} from '../generated/graphql';
import { Loaded } from '../ui/states';
import { useAfter } from '../ui/url-state';

interface Props {
  workflowKey: string;
  current: number;
  /** Someone else is editing it. */
  locked: boolean;
}

export function VersionsTab({ workflowKey: key, current, locked }: Props) {
  const { can } = useViewer();
  const query = useQuery(
    WorkflowVersionsDocument,
    { key, after: useAfter(), canName: can('members.read') },
    { live: [on(WorkflowChangedDocument)] },
  );
  const rollBack = useMutation(RollBackWorkflowDocument);
  return (
    <Versions
      {...{ current, query }}
      changes={(change) => <Changes workflowKey={key} {...change} />}
      rollBack={
        can('workflows.manage') && {
          run: (version) => rollBack({ key, version, expectedVersion: current }),
          effect: 'Executions under way keep the version that they have.',
          locked,
        }
      }
    />
  );
}

function Changes({ workflowKey: key, label, from, to }: Change & { workflowKey: string }) {
  return (
    <Loaded query={useQuery(WorkflowChangesDocument, { key, from, to, hasEarlier: from > 0 })}>
      {({ before, after }) => <DiffView label={label} before={before?.source ?? ''} after={after?.source ?? ''} />}
    </Loaded>
  );
}
