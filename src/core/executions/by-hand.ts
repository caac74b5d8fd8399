import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { sensitivities } from '../../db/enums.js';
import { executions } from '../../db/tables/executions.js';
import { required } from '../../lib/collections.js';
import { invalidInput } from '../../lib/errors.js';
import { authorize, type Caller } from '../access/caller.js';
import { type Action, defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { jsonValue, line, parseInput, recordId, reference } from '../input.js';
import { referencesInput } from '../references/mentions.js';
import { vetReferences } from '../references/validator.js';
import type { Services } from '../services.js';
import { pollWhileWaiting, waitSeconds } from '../waiting.js';
import { enabledWorkflow } from '../workflows/live.js';
import { type Execution, executionEntity, isFinished } from './executions.js';
import { assertInputFits, queueExecution } from './start.js';

const request = z.object({
  key: line(),
  input: jsonValue.optional(),
  correlationId: reference.nullish(),
  patient: reference.nullish(),
  sensitivity: z.enum(sensitivities).nullish(),
  siteId: recordId.nullish(),
  references: referencesInput,
});

const starting = (name: string) =>
  defineAction({
    name,
    permission: 'executions.start',
    input: request,
    async run(act, { key, input = null, correlationId, patient, sensitivity, siteId = null, references }) {
      const catalog = await catalogOf(act);
      const workflow = enabledWorkflow(catalog, key);
      if (siteId !== null && !catalog.siteIds.has(siteId))
        throw invalidInput({ siteId: 'is not a site of this organization' });
      assertInputFits(workflow, input);
      const execution = queueExecution(act, workflow, {
        startKind: 'MANUAL',
        input,
        siteId,
        references: await vetReferences(act, references),
        ...(correlationId == null ? {} : { correlationId }),
        sensitivity: sensitivity ?? 'GENERAL',
        patients: patient == null ? [] : [patient],
        requesters: [act.caller.principalId],
      });
      act.record(executionEntity, execution.id, null, execution);
      return { execution };
    },
  });

export const startWorkflow = starting('startWorkflow');

const startAndWait = starting('runWorkflow');
const patience = z.object({ waitSeconds: waitSeconds.nullish() });

/** The execution is as durable as any other: if the wait runs out or the caller leaves, it goes on. */
export const runWorkflow: Action<
  z.input<typeof request> & z.input<typeof patience>,
  { execution: Execution; finished: boolean }
> = {
  ...startAndWait,
  async perform(services, caller, input) {
    authorize(caller, startAndWait.permission);
    const seconds = parseInput(patience, input).waitSeconds ?? undefined;
    const { id } = (await startAndWait.perform(services, caller, input)).execution;
    const ended = await pollWhileWaiting(services, caller, { hint: 'feed', seconds }, async () => {
      const execution = await reload(services, caller, id);
      return isFinished(execution.status) ? execution : undefined;
    });
    const execution = ended ?? (await reload(services, caller, id));
    return { execution, finished: isFinished(execution.status) };
  },
};

async function reload({ database }: Services, caller: Caller, id: string): Promise<Execution> {
  const [execution] = await database
    .reader(caller.organizationId)
    .select()
    .from(executions)
    .where(eq(executions.id, id));
  return required(execution, 'the execution');
}
