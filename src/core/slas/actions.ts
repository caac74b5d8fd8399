import { z } from 'zod';

import { AppError } from '../../lib/errors.js';
import { defineAction } from '../action.js';
import { asSystem } from '../catalog.js';
import { lockTurn } from '../executions/duty.js';
import { recordId } from '../input.js';
import { clockEntity } from './clocks.js';
import { moveClock, type Movement } from './movement.js';

const byHand = (movement: Movement) =>
  defineAction({
    name: `${movement}SlaClock`,
    permission: 'slas.manage',
    input: z.object({ id: recordId }),
    async run(act, { id }) {
      lockTurn(act);
      const before = await act.find(clockEntity, id);
      if (before.closedAt) throw new AppError('conflict', `The clock has already ended as ${before.status}.`);
      const work = await asSystem(act, act.caller.requestId);
      const slaClock = await moveClock(work, before, movement, act.now.getTime());
      act.record(clockEntity, id, before, slaClock);
      return { slaClock };
    },
  });

export const stopSlaClock = byHand('stop');
export const cancelSlaClock = byHand('cancel');
