import { z } from 'zod';

import { render, renderText, template, templatedJson } from '../templates.js';
import { renderReference } from './addressing.js';
import { patience } from './deadlines.js';
import { awaitReply, defineStep, done, StepError } from './step-type.js';

export const workflowStep = defineStep({
  type: 'workflow',
  description:
    "Starts another workflow as a child. With `wait`, its output is the child's; without, it is `{ executionId }`.",
  fields: () => ({
    workflow: template.describe("The child's key. Its current version runs."),
    input: templatedJson.optional().describe('What the child reads as `input`.'),
    patient: template.optional().describe("The patient that it is about; by default the execution's."),
    wait: z.boolean().default(true).describe('Whether to wait until the child ends.'),
    detach: z
      .boolean()
      .optional()
      .describe('Without `wait`: let it go on even if this execution fails or is cancelled.'),
  }),
  names: (step) => [{ kind: 'workflow', path: ['workflow'], value: step.workflow }],
  waits: (step, measure) => (step.wait ? patience(step, measure) : 0),
  start(step, run) {
    const child = { workflow: renderText(step.workflow, run.facts), input: render(step.input ?? null, run.facts) };
    run.recordInput(child);
    const refusal = run.world.refuseChild(child.workflow, child.input);
    if (refusal) throw StepError.from(refusal);
    const patient = renderReference(step.patient, 'patient', run);
    const executionId = run.newId();
    const detached = !step.wait && (step.detach ?? run.compensating);
    run.issue({ type: 'startChild', executionId, runId: run.id, ...child, patient, awaited: step.wait, detached });
    const earlier = step.wait && !run.compensating ? run.earlier : undefined;
    if (earlier) run.issue({ type: 'resumeChild', executionId, parentIds: earlier.executionIds, path: earlier.path });
    return step.wait ? { memory: { executionId } } : done({ executionId });
  },
  resume: (_step, _memory, run) => awaitReply(run),
  abandon: ({ executionId }, run) => run.issue({ type: 'cancelChild', executionId }),
});
