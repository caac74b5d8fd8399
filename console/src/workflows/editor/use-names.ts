import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { NamesForWorkflowsDocument } from '../../generated/graphql';
import type { Names } from './starters';

/** Only suggestions, so a list that cannot be read is empty. */
export function useNames(ownKey: string): Names {
  const { can } = useViewer();
  const { data } = useQuery(NamesForWorkflowsDocument, {
    roles: can('members.read'),
    events: can('event_types.read'),
    decisions: can('decisions.read'),
    slas: can('slas.read'),
    connections: can('connections.read'),
    purposes: can('consents.read'),
  });
  const keys = (list?: { nodes: { key: string }[] }) => [...new Set(list?.nodes.map(({ key }) => key))].sort();
  const [roles, events] = [keys(data?.roles), keys(data?.eventTypes)];
  return {
    role: roles,
    assignRole: roles,
    approvers: roles,
    event: events,
    cancelOn: events,
    workflow: keys(data?.workflows).filter((key) => key !== ownKey),
    decision: keys(data?.decisions),
    sla: keys(data?.slas),
    connection: keys(data?.connections),
    purpose: keys(data?.purposes),
  };
}
