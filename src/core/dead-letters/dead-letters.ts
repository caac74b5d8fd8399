import { and, eq } from 'drizzle-orm';

import { equalsIfGiven, isOneOf, oneOfIfGiven } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import type { DeadLetterKind, DeadLetterStatus } from '../../db/enums.js';
import { deadLetters, type PastFailure } from '../../db/tables/dead-letters.js';
import type { Failure } from '../../engine/protocol.js';
import { makeStorable, truncate } from '../../lib/text.js';
import type { Act } from '../action.js';
import { type Catalog, systemAuthor, type SystemWork } from '../catalog.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import { tellAdmins } from '../notifications/notifications.js';
import { setTimer } from '../timers/timers.js';
import type { Work } from '../work.js';
import { watchDepth } from './depth.js';

const REDRIVE_MS = 15 * 60_000;
const MAX_REDRIVES = 3;
const FAILURES_KEPT = 50;

export const deadLetterEntity = defineEntity({
  name: 'DeadLetter',
  table: deadLetters,
  permission: 'dead_letters.read',
  audited: [
    'kind',
    'subjectId',
    'source',
    'status',
    'errorCode',
    'failureCount',
    'redrives',
    'nextRedriveAt',
    'closedAt',
    'closedById',
  ],
});

export type DeadLetter = RowOf<typeof deadLetterEntity>;

export type DeadLetterFilter = Optional<{
  ids: string[];
  status: DeadLetterStatus[];
  kind: DeadLetterKind[];
  source: string;
  errorCode: string;
}>;

export const matching = (filter: DeadLetterFilter) =>
  and(
    oneOfIfGiven(deadLetters.id, filter.ids),
    oneOfIfGiven(deadLetters.status, filter.status),
    oneOfIfGiven(deadLetters.kind, filter.kind),
    equalsIfGiven(deadLetters.source, filter.source),
    equalsIfGiven(deadLetters.errorCode, filter.errorCode),
  );

export const deadLetterListing: Listing<DeadLetter, DeadLetterFilter> = { entity: deadLetterEntity, where: matching };

export const deadLetterChannel: Channel<'deadLetter', DeadLetter, DeadLetterFilter> = {
  topic: 'deadLetter',
  entity: deadLetterEntity,
  matches: (change, filter) =>
    (filter.ids?.some((id) => allowsId(id, change.id)) ?? true) &&
    allows(filter.status, change.status) &&
    allows(filter.kind, change.kind) &&
    allows(filter.source, change.source) &&
    allows(filter.errorCode, change.errorCode),
};

export const deadLettersBySubject = async (orm: Orm, ids: readonly string[]): Promise<Map<string, DeadLetter>> =>
  new Map(
    (await orm.select().from(deadLetters).where(isOneOf(deadLetters.subjectId, ids))).map((letter) => [
      letter.subjectId ?? '',
      letter,
    ]),
  );

export function announceDeadLetter(work: Work, { id, status, kind, source, errorCode }: DeadLetter): void {
  work.announce({ topic: 'deadLetter', id, status, kind, source, errorCode });
  watchDepth(work);
}

/** Someone has started the subject's work in another way, so a redrive would do it twice. */
export async function callOffRedrive(act: Act, subjectId: string): Promise<void> {
  const letter = await act.findIfAny(deadLetterEntity, eq(deadLetters.subjectId, subjectId));
  if (letter?.nextRedriveAt) announceDeadLetter(act, act.change(deadLetterEntity, letter, { nextRedriveAt: null }));
}

export type Casualty = Pick<
  DeadLetter,
  'kind' | 'subjectId' | 'source' | 'context' | 'correlationId' | 'sensitivity' | 'patients'
> & {
  failure: Failure;
  /** The attempts that failed before the last, oldest first. */
  earlier?: PastFailure[];
};

/** Opens the subject's dead letter, or opens it again with one more failure in its history. */
export async function fileDeadLetter(work: SystemWork, casualty: Casualty & { subjectId: string }): Promise<void> {
  const [known] = await work.orm
    .select()
    .from(deadLetters)
    .where(eq(deadLetters.subjectId, casualty.subjectId))
    .for('no key update');
  file(work, work.catalog, casualty, known);
}

/** For a subject that cannot have failed before. */
export function fileNewDeadLetter(work: Work, catalog: Catalog, casualty: Casualty): void {
  file(work, catalog, casualty, undefined);
}

function file(
  work: Work,
  catalog: Catalog,
  { failure, earlier = [], ...about }: Casualty,
  known: DeadLetter | undefined,
): void {
  const message = makeStorable(truncate(failure.message, 4000));
  const latest = { at: work.now.toISOString(), code: failure.code, message, stepId: failure.stepId };
  const redrives = known?.redrives ?? 0;
  const transient = failure.transient === true;
  const letter: DeadLetter = {
    ...(known ?? work.newRecord()),
    ...about,
    status: 'PENDING',
    errorCode: failure.code,
    errorMessage: message,
    transient,
    failures: [...(known?.failures ?? []), ...earlier, latest].slice(-FAILURES_KEPT),
    failureCount: (known?.failureCount ?? 0) + earlier.length + 1,
    lastFailedAt: work.now,
    redrives,
    nextRedriveAt: transient && redrives < MAX_REDRIVES ? new Date(work.now.getTime() + REDRIVE_MS) : null,
    closedAt: null,
    closedById: null,
    note: null,
  };
  if (known) work.update(deadLetters, letter);
  else work.insert(deadLetters, letter);
  const { id, kind, subjectId, source, status, errorCode } = letter;
  work.audit(systemAuthor(catalog, id), 'fileDeadLetter', {
    entity: deadLetterEntity,
    id,
    before: known ?? null,
    after: { kind, subjectId, source, status, errorCode },
  });
  announceDeadLetter(work, letter);

  if (letter.nextRedriveAt) {
    setTimer(work, { kind: 'redrive', deadLetterId: id }, letter.nextRedriveAt);
  } else if (redrives > 0 && known?.closedById === catalog.systemPrincipalId) {
    tellAdmins(
      work,
      `A dead letter of ${source} needs a person`,
      `It failed again with ${errorCode} at redrive ${redrives}, which was the last. Its ID is ${id}.`,
    );
  }
}
