import type { OpsAuditEntryFragment } from '../../generated/graphql';
import { sentence, shortId } from '../../ui/format';
import { Status } from '../../ui/status';

const OPERATOR_ID = '00000000-0000-0000-0000-000000000000';

export function actorOf({ actor, actorId, actorKind }: OpsAuditEntryFragment): string {
  if (actorId === null) return 'An unknown credential';
  if (actorId === OPERATOR_ID) return 'The operator';
  return (
    actor?.name ??
    (actorKind === 'SYSTEM' ? 'Caregate' : `${actorKind === 'HUMAN' ? 'Person' : 'Key'} ${shortId(actorId)}`)
  );
}

/** createApiKey → Create API key */
export const inWords = (name: string) =>
  sentence(name.replace(/(?<=[a-z])(?=[A-Z])/g, '_')).replace(/\b(api|sla|id)\b/gi, (word) => word.toUpperCase());

export const outcomeOf = ({ outcome }: OpsAuditEntryFragment) => <Status value={outcome} />;

export function changesOf({ diff }: OpsAuditEntryFragment) {
  const fields = (diff ?? {}) as Record<string, { from?: unknown; to?: unknown }>; // As `AuditEntry.diff` is described.
  return Object.entries(fields).map(([field, change]) => ({ field, ...change }));
}
