import { useViewer } from '../api/viewer';

/** By the API's name of the type: where its pages are, and all that opening one takes. */
const pages = new Map<string, [path: string, ...permissions: string[]]>([
  ['Approval', ['/inbox/approvals', 'approvals.read']],
  ['Consent', ['/consents/ledger', 'consents.read']],
  ['DeadLetter', ['/operations/dead-letters', 'dead_letters.read']],
  ['Delivery', ['/operations/deliveries', 'deliveries.read']],
  ['Disclosure', ['/consents/disclosures', 'disclosures.read']],
  ['Event', ['/operations/events', 'events.read']],
  ['Execution', ['/executions', 'executions.read']],
  ['OperationManifest', ['/operations/persisted', 'persisted_operations.read']],
  ['Patient', ['/consents/patients', 'patients.read', 'consents.read']],
  ['Role', ['/operations/roles', 'members.read']],
  ['Task', ['/inbox/tasks', 'tasks.read']],
  ['Webhook', ['/operations/webhooks', 'webhooks.read']],
]);

/** Gives a record's page, if it has one that this person may open. */
export function usePageOf(): (type: string | null, id: string | null) => string | undefined {
  const { can } = useViewer();
  return (type, id) => {
    const [path, ...permissions] = pages.get(type ?? '') ?? [];
    return path && id && permissions.every((code) => can(code)) ? `${path}/${encodeURIComponent(id)}` : undefined;
  };
}

export const timelineOf = (correlationId: string) => `/executions/timeline/${encodeURIComponent(correlationId)}`;
