import { Link } from 'wouter';

import type { ImpactPartKind } from '../generated/graphql';

export const kindLabels: Record<ImpactPartKind, string> = {
  WORKFLOW: 'Workflow',
  DECISION: 'Decision table',
  SLA: 'SLA',
  WEBHOOK: 'Webhook',
  EVENT_TYPE: 'Event',
  CONNECTION: 'Connection',
  NOTIFICATION_CHANNEL: 'Channel',
};

const homes: Partial<Record<ImpactPartKind, string>> = {
  WORKFLOW: '/workflows',
  DECISION: '/decisions',
  WEBHOOK: '/operations/webhooks',
};

export const workflowPath = (key: string) => `/workflows/${encodeURIComponent(key)}`;

/** A link, for the kinds that have a page. */
export function PartLink({ part, row }: { part: { kind: ImpactPartKind; key: string; name?: string }; row?: boolean }) {
  const { kind, key, name = key } = part;
  if (!homes[kind]) return <strong>{name}</strong>;
  return (
    <Link className={row ? 'row-link' : undefined} href={`${homes[kind]}/${encodeURIComponent(key)}`}>
      {name}
    </Link>
  );
}
