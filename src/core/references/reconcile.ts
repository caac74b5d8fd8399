import { gt } from 'drizzle-orm';
import { z } from 'zod';

import { referenceLinks } from '../../db/tables/references.js';
import { nextOccurrence } from '../../engine/cron.js';
import { required } from '../../lib/collections.js';
import { defineAction } from '../action.js';
import { asSystem, type Catalog, type SystemWork } from '../catalog.js';
import { appendEvent, newEvent } from '../events/append.js';
import { builtInEvents } from '../events/built-in.js';
import { lockTurn } from '../executions/duty.js';
import { cursorText } from '../input.js';
import { cursorOf, windowOf } from '../paging.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import type { Work } from '../work.js';
import { announceLink, type Link, referenceLinkEntity } from './links.js';
import { catchUp, checkLinks, isBehind, LINKS_PER_BATCH, wakeHolders } from './quarantine.js';
import { pruneRegistry } from './registry.js';

const CHECKED_PER_BATCH = 1000;
const NIGHTLY = '0 3 * * *';

/** An organization has one such timer, from its first kind on: each run sets the next. */
export function awaitNight(work: Work, { timeZone }: Catalog): void {
  const night = nextOccurrence({ cron: NIGHTLY, timeZone, missed: 'once' }, work.now);
  setTimer(work, { kind: 'reconcileReferences' }, required(night, 'the next night'));
}

/** The event names no patient and no external ID, so that it can go to whoever watches over the systems. */
function report(work: SystemWork, before: Link): Link {
  const { id, kind, holderType, holderId } = before;
  const type = builtInEvents.referenceOrphaned;
  const payload = { linkId: id, kind, holderType, holderId };
  const event = newEvent(work, work.system, type, { type: type.name, payload, correlationId: id, source: 'caregate' });
  appendEvent(work, work.catalog, work.system, 'reconcileReferences', event);
  work.update(referenceLinks, { id, reportedAt: work.now });
  announceLink(work, before);
  return { ...before, reportedAt: work.now };
}

/** The caller holds the turn. `lastId` is where to go on from, if links remain. */
async function reconcile(work: SystemWork, afterId: string | null | undefined) {
  const page = await checkLinks(work, afterId == null ? undefined : gt(referenceLinks.id, afterId), CHECKED_PER_BATCH);
  const needy = page.filter((each) => isBehind(each) || (!each.exists && each.link.reportedAt === null));
  const taken = needy.slice(0, LINKS_PER_BATCH);
  const links = taken.map((each) => catchUp(work, each));
  const orphans = links.filter(({ status }) => status === 'QUARANTINED').map((link) => report(work, link));
  wakeHolders(
    work,
    taken.filter(isBehind).map(({ link }) => link),
  );
  const last = needy.length > taken.length ? taken.at(-1) : page[CHECKED_PER_BATCH - 1];
  return { orphans, lastId: last?.link.id };
}

const reported = ({ id, reportedAt }: Link) => ({ entity: referenceLinkEntity, id, before: {}, after: { reportedAt } });

export async function reconcileNightly(work: SystemWork, timer: TimerOf<'reconcileReferences'>): Promise<void> {
  const { orphans, lastId } = await reconcile(work, timer.afterId);
  for (const link of orphans) work.audit(work.system, 'reconcileReferences', reported(link));
  if (lastId !== undefined) setTimer(work, { ...timer, afterId: lastId });
  else if (await pruneRegistry(work)) setTimer(work, timer);
  else awaitNight(work, work.catalog);
}

export const reconcileReferences = defineAction({
  name: 'reconcileReferences',
  permission: 'references.manage',
  input: z.object({ after: cursorText.nullish() }),
  async run(act, { after }) {
    const { afterId } = windowOf({ after });
    lockTurn(act);
    const { orphans, lastId } = await reconcile(await asSystem(act, act.caller.requestId), afterId);
    for (const effect of orphans.map(reported)) act.record(effect.entity, effect.id, effect.before, effect.after);
    return { orphans, nextCursor: lastId === undefined ? null : cursorOf({ id: lastId }) };
  },
});
