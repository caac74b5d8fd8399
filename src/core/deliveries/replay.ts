import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { deadLetters, deliveries } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { defineAction } from '../action.js';
import type { SystemWork } from '../catalog.js';
import { announceDeadLetter, type DeadLetter, deadLetterEntity } from '../dead-letters/dead-letters.js';
import { lockTurn } from '../executions/duty.js';
import { recordId } from '../input.js';
import type { Work } from '../work.js';
import { announceDelivery, deliveryEntity, type DeliveryRow, moveDelivery } from './deliveries.js';

/** It keeps its ID, has all its retries again, and passes the gate anew. */
const reopened = (work: Work, { attempts }: DeliveryRow) =>
  ({ status: 'PENDING', dueAt: work.now, attemptsBeforeReplay: attempts, finishedAt: null }) as const;

export const replayDelivery = defineAction({
  name: 'replayDelivery',
  permission: 'deliveries.manage',
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    lockTurn(act);
    const before = await act.find(deliveryEntity, id);
    if (before.stepRunId !== null)
      throw new AppError('conflict', 'A step made this delivery. Retry or rerun its execution instead.');
    if (before.finishedAt === null) throw new AppError('conflict', `The delivery is still ${before.status}.`);
    const delivery = act.change(deliveryEntity, before, reopened(act, before));
    announceDelivery(act, delivery);
    act.wake();

    const letter = await act.findIfAny(deadLetterEntity, eq(deadLetters.subjectId, id));
    if (letter?.status === 'PENDING') {
      const closing = { nextRedriveAt: null, closedAt: act.now, closedById: act.caller.principalId };
      announceDeadLetter(act, act.change(deadLetterEntity, letter, { status: 'RETRIED', ...closing }));
    }
    return { delivery };
  },
});

export async function retryDelivery(work: SystemWork, { subjectId }: DeadLetter): Promise<void> {
  const id = required(subjectId, 'a delivery');
  const [before] = await work.orm.select().from(deliveries).where(eq(deliveries.id, id)).for('no key update');
  if (before?.status !== 'FAILED') return;
  const after = reopened(work, before);
  moveDelivery(work, before, after);
  work.audit(work.system, 'replayDelivery', { entity: deliveryEntity, id, before, after });
  work.wake();
}
