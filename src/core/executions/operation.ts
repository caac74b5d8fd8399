import type { z } from 'zod';

import { type Act, defineAction } from '../action.js';
import { lockTurn } from './duty.js';

/** An operator's action on executions. It takes the tenant's turn, so what it finds stays so until it commits. */
export function operation<Schema extends z.ZodType, Result>(
  name: string,
  input: Schema,
  run: (act: Act, input: z.output<Schema>) => Promise<Result>,
) {
  return defineAction({
    name,
    permission: 'executions.manage',
    input,
    run(act, parsed) {
      lockTurn(act);
      return run(act, parsed);
    },
  });
}
