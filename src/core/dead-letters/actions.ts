import { and, eq } from 'drizzle-orm';
import { z } from 'zod';

import { type DeadLetterKind, deadLetterKinds, deadLetterStatuses } from '../../db/enums.js';
import { deadLetters, organizations } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { type Act, defineAction } from '../action.js';
import { takePage } from '../bulk-pages.js';
import { asSystem, type SystemWork } from '../catalog.js';
import { retryDelivery } from '../deliveries/replay.js';
import { retryEvent } from '../events/retry.js';
import { lockTurn } from '../executions/duty.js';
import { retryExecution } from '../executions/operate.js';
import { cursorText, line, prose, recordId } from '../input.js';
import { retryJob } from '../jobs/failures.js';
import { organizationEntity } from '../organizations/organizations.js';
import type { TimerOf } from '../timers/timers.js';
import { announceDeadLetter, type DeadLetter, deadLetterEntity, matching } from './dead-letters.js';
import { watchDepth } from './depth.js';

export interface RetryOptions {
  useCurrentVersion?: boolean | null;
}

/** Each puts the work back. One that cannot throws an AppError, before it has written anything. */
const retries: Record<DeadLetterKind, (work: SystemWork, letter: DeadLetter, options: RetryOptions) => Promise<void>> =
  {
    EXECUTION: (work, { subjectId }, { useCurrentVersion }) =>
      retryExecution(work, required(subjectId, 'an execution'), { useCurrentVersion: useCurrentVersion ?? false }),
    EVENT: retryEvent,
    JOB: retryJob,
    DELIVERY: retryDelivery,
  };

export async function redrive(work: SystemWork, { deadLetterId }: TimerOf<'redrive'>): Promise<void> {
  const [letter] = await work.orm
    .select()
    .from(deadLetters)
    .where(eq(deadLetters.id, deadLetterId))
    .for('no key update');
  if (letter?.status !== 'PENDING' || !letter.nextRedriveAt || letter.nextRedriveAt > work.now) return;
  let after: Partial<DeadLetter> = { nextRedriveAt: null };
  try {
    await retries[letter.kind](work, letter, {});
    const closing = { closedAt: work.now, closedById: work.system.principalId };
    after = { ...after, ...closing, status: 'RETRIED', redrives: letter.redrives + 1 };
  } catch (error) {
    // The work is no longer wanted, or cannot be put back. The letter stays pending, for a person.
    if (!(error instanceof AppError)) throw error;
  }
  work.update(deadLetters, { id: letter.id, ...after });
  work.audit(work.system, 'retryDeadLetter', { entity: deadLetterEntity, id: letter.id, before: letter, after });
  announceDeadLetter(work, { ...letter, ...after });
}

const note = { note: prose.nullish() };
const retryOptions = { ...note, useCurrentVersion: z.boolean().nullish() };

type Disposal = RetryOptions & { note?: string | null };
type Outcome = Exclude<DeadLetter['status'], 'PENDING'>;

async function dispose(
  act: Act,
  system: SystemWork,
  letter: DeadLetter,
  status: Outcome,
  given: Disposal,
): Promise<DeadLetter> {
  if (letter.status !== 'PENDING') throw new AppError('conflict', `The dead letter is already ${letter.status}.`);
  if (status === 'RETRIED') await retries[letter.kind](system, letter, given);
  const closing = {
    status,
    note: given.note ?? null,
    nextRedriveAt: null,
    closedAt: act.now,
    closedById: act.caller.principalId,
  };
  const closed = act.change(deadLetterEntity, letter, closing);
  announceDeadLetter(act, closed);
  return closed;
}

function begin(act: Act): Promise<SystemWork> {
  lockTurn(act);
  return asSystem(act, act.caller.requestId);
}

const one = <Schema extends z.ZodType<Disposal & { id: string }>>(name: string, status: Outcome, input: Schema) =>
  defineAction({
    name,
    permission: 'dead_letters.manage',
    input,
    async run(act, given) {
      const system = await begin(act);
      return { deadLetter: await dispose(act, system, await act.find(deadLetterEntity, given.id), status, given) };
    },
  });

const selection = z.object({
  filter: z.object({
    ids: z.array(recordId).nullish(),
    status: z.array(z.enum(deadLetterStatuses)).nullish(),
    kind: z.array(z.enum(deadLetterKinds)).nullish(),
    source: line().nullish(),
    errorCode: line().nullish(),
  }),
  after: cursorText.nullish(),
});

export interface Sweep {
  deadLetters: DeadLetter[];
  /** Those that stay pending, and why. */
  skipped: { id: string; reason: string }[];
  nextCursor: string | null;
}

/** Takes a page of the pending ones, oldest first, so that retried executions keep their order. */
const many = <Schema extends z.ZodType<Disposal & z.output<typeof selection>>>(
  name: string,
  status: Outcome,
  input: Schema,
) =>
  defineAction({
    name,
    permission: 'dead_letters.manage',
    input,
    async run(act, given): Promise<Sweep> {
      const system = await begin(act);
      const pending = and(eq(deadLetters.status, 'PENDING'), matching(given.filter));
      const { rows, nextCursor } = await takePage(act.orm, deadLetters, pending, given.after);
      const skipped: Sweep['skipped'] = [];
      const closed: DeadLetter[] = [];
      for (const letter of rows) {
        try {
          closed.push(await dispose(act, system, letter, status, given));
        } catch (error) {
          if (!(error instanceof AppError)) throw error;
          skipped.push({ id: letter.id, reason: error.message });
        }
      }
      return { deadLetters: closed, skipped, nextCursor };
    },
  });

const which = z.object({ id: recordId });

export const retryDeadLetter = one('retryDeadLetter', 'RETRIED', which.extend(retryOptions));
export const resolveDeadLetter = one('resolveDeadLetter', 'RESOLVED', which.extend(note));
export const discardDeadLetter = one('discardDeadLetter', 'DISCARDED', which.extend(note));
export const retryDeadLetters = many('retryDeadLetters', 'RETRIED', selection.extend(retryOptions));
export const resolveDeadLetters = many('resolveDeadLetters', 'RESOLVED', selection.extend(note));
export const discardDeadLetters = many('discardDeadLetters', 'DISCARDED', selection.extend(note));

export const setDeadLetterThreshold = defineAction({
  name: 'setDeadLetterThreshold',
  permission: 'dead_letters.manage',
  input: z.object({ threshold: z.int().min(0, 'must not be negative').max(1_000_000) }),
  async run(act, { threshold }) {
    const [before] = await act.orm
      .select({ deadLetterThreshold: organizations.deadLetterThreshold })
      .from(organizations);
    act.update(organizations, { id: act.organizationId, deadLetterThreshold: threshold });
    act.record(organizationEntity, act.organizationId, before ?? {}, { deadLetterThreshold: threshold });
    watchDepth(act);
    return { threshold };
  },
});
