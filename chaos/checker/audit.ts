import { createHash } from 'node:crypto';

import { changeOne, indexBy, type Statement } from './evidence.js';

const hash = (value: unknown) => createHash('sha256').update(JSON.stringify(value)).digest('hex');

const digest = (entry: Record<string, unknown>) =>
  hash(
    Object.keys(entry)
      .sort()
      .flatMap((column) => (entry[column] === null ? [] : [[column, entry[column]]])),
  );

/** Computes the chain anew, by the format in docs/reference/protection.md. */
export const auditChainVerifies: Statement = {
  claim: 'The audit chain verifies',
  *violations({ auditEntries, auditLinks, auditProblems, published, completions, consents }) {
    for (const problem of auditProblems) yield `Caregate's own verification reports ${problem}`;

    const unlinked = new Map(auditEntries.map(({ id, entry }) => [id, entry]));
    const heads = new Map<string, { position: number; hash: string }>();
    for (const link of auditLinks) {
      const { organizationId, id, position, permanent } = link;
      const head = heads.get(organizationId) ?? { position: 0, hash: hash(organizationId) };
      const entry = unlinked.get(id);
      if (!entry) yield `Entry ${id} is gone`;
      else if (link.hash !== hash([head.hash, head.position + 1, id, permanent, digest(entry)]))
        yield `The chain breaks at position ${position}, entry ${id}`;
      unlinked.delete(id);
      heads.set(organizationId, link);
    }
    for (const id of unlinked.keys()) yield `Entry ${id} is not in the chain`;

    // A chain over a log with holes in it would verify too.
    const recorded = indexBy(auditEntries, ({ entry }) => `${entry.action} ${entry.entity_id} ${entry.outcome}`);
    const acknowledged = [
      ...published.map(({ id }) => `publishEvent ${id}`),
      ...completions.map(({ taskId }) => `completeTask ${taskId}`),
      ...consents.map(({ id }) => `grantConsent ${id}`),
      ...consents.flatMap(({ id, withdrawnAt }) => (withdrawnAt ? `withdrawConsent ${id}` : [])),
    ];
    for (const act of acknowledged) if (recorded(`${act} SUCCEEDED`).length === 0) yield `${act} has no audit entry`;
  },
  witnesses: ({ auditLinks }) => ({ links: auditLinks.length }),
  plants: {
    'an edited entry': ({ auditEntries }) => ({
      auditEntries: changeOne(auditEntries, Boolean, ({ entry }) => ({ entry: { ...entry, request_id: 'another' } })),
    }),
    'a removed entry': ({ auditEntries }) => ({ auditEntries: auditEntries.slice(1) }),
  },
};
