import { and, eq, isNull, sql } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { executions, formSubmissions, referenceLinks, tasks } from '../../db/tables/index.js';
import { groupBy } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { type Act, defineAction } from '../action.js';
import { lockTurn } from '../executions/duty.js';
import { recordId, reference, slug } from '../input.js';
import { announceLink, isOrphan, referenceLinkEntity, sound } from './links.js';
import { wakeHolders } from './quarantine.js';
import { assertUsable } from './validator.js';

const holders = {
  TASK: { table: tasks, changeable: undefined },
  EXECUTION: { table: executions, changeable: undefined },
  // A signed one goes on saying what was signed, and only its link changes.
  FORM_SUBMISSION: { table: formSubmissions, changeable: isNull(formSubmissions.signedAt) },
};

const selection = z.object({ kind: slug, externalId: reference, holderId: recordId.nullish() });

/** Points a page of one record's orphans at another record, or at none. The caller holds the turn. */
async function resolve(act: Act, { kind, externalId, holderId }: z.output<typeof selection>, to: string | null) {
  const found = await act.orm
    .select()
    .from(referenceLinks)
    .where(
      and(
        eq(referenceLinks.kind, kind),
        eq(referenceLinks.externalId, externalId),
        equalsIfGiven(referenceLinks.holderId, holderId),
        isOrphan,
      ),
    )
    .orderBy(referenceLinks.id)
    .limit(limits.pageSize + 1);
  if (found.length === 0) throw new AppError('not_found', 'Nothing that matches is quarantined for this record.');

  const changes = to === null ? { status: 'RELEASED' as const } : { ...sound, externalId: to };
  const links = found.slice(0, limits.pageSize).map((link) => act.change(referenceLinkEntity, link, changes));
  const replacement = JSON.stringify(to === null ? {} : { [kind]: to });
  for (const [holderType, some] of groupBy(links, (link) => link.holderType)) {
    const { table, changeable } = holders[holderType];
    const ids = some.map((link) => link.holderId);
    act.execute(sql`UPDATE ${table}
      SET "references" = nullif(("references"::jsonb - ${kind}::text) || ${replacement}::jsonb, '{}')::json
      WHERE ${and(isOneOf(table.id, ids), changeable)}`);
  }
  for (const link of links) announceLink(act, link);
  wakeHolders(act, links);
  return { links, hasMore: found.length > links.length };
}

export const relinkReferences = defineAction({
  name: 'relinkReferences',
  permission: 'references.manage',
  input: selection.extend({ toExternalId: reference }),
  async run(act, { toExternalId: externalId, ...which }) {
    lockTurn(act);
    await assertUsable(act, { uses: [{ kind: which.kind, externalId, field: 'toExternalId' }], news: [] });
    return resolve(act, which, externalId);
  },
});

export const releaseReferences = defineAction({
  name: 'releaseReferences',
  permission: 'references.manage',
  input: selection,
  run(act, which) {
    lockTurn(act);
    return resolve(act, which, null);
  },
});
