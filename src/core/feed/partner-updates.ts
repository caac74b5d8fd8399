import type { Actor, Partner } from '../access/caller.js';
import { release, shortlist } from '../disclosures/partners.js';
import type { Entity } from '../entity.js';
import type { Services } from '../services.js';
import type { Topic } from './changes.js';
import { notACursor } from './cursor.js';
import type { Update } from './follow.js';

/** Longer than any cursor, so that a sealed one's length says nothing either. */
const CURSOR_LENGTH = 48;

const contextOf = ({ organizationId }: Actor) => `${organizationId}/cursor`;

/** The gap between two plain cursors would tell a partner how much it was not shown. */
export function cursorFor({ keyring }: Services, actor: Actor, cursor: string): string {
  return actor.partner ? keyring.seal(cursor.padEnd(CURSOR_LENGTH), contextOf(actor)) : cursor;
}

export function cursorFrom({ keyring }: Services, actor: Actor, given: string): string {
  if (!actor.partner) return given;
  try {
    return keyring.open(given, contextOf(actor)).trimEnd();
  } catch {
    throw notACursor();
  }
}

/** Gives pages of one, so that each update passes the gate only when the socket is ready for it. */
export async function* throughGate<Which extends Topic>(
  services: Services,
  actor: Actor,
  partner: Partner,
  entity: Entity<unknown>,
  pages: AsyncIterable<Update<Which>[]>,
  signal: AbortSignal,
): AsyncGenerator<Update<Which>[]> {
  for await (const page of pages) {
    const ids = page.map(({ change }) => change.id);
    const candidates = await shortlist(services, actor, partner, entity, ids);
    for (const { change, cursor } of page.filter(({ change }) => candidates.has(change.id))) {
      if (signal.aborted) return;
      const sealed = cursorFor(services, actor, cursor);
      const [record] = await release(services, actor, partner, entity, [change.id]);
      if (record) yield [{ change, cursor: sealed, record }];
    }
  }
}
