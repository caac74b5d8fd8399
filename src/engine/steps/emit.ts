import { isObject } from '../../lib/json.js';
import { eventName } from '../globs.js';
import { render, template, templatedJson } from '../templates.js';
import { renderReference } from './addressing.js';
import { referenceNames, referenceTemplates, resolveReferences } from './references.js';
import { defineStep, done, StepError } from './step-type.js';

export const emitStep = defineStep({
  type: 'emit',
  description:
    "Publishes an event, which inherits the execution's sensitivity and patients. Its output is `{ eventId }`.",
  fields: () => ({
    event: eventName.describe('The name of a registered event type.'),
    payload: templatedJson.optional().describe("An object that meets the type's schema."),
    patient: template.optional().describe("The patient that it is about; by default the execution's."),
    correlationId: template.optional().describe("By default the execution's."),
    references: referenceTemplates.describe("The IDs of other systems' records by kind. It inherits none."),
  }),
  names: (step) => [{ kind: 'emittedEvent', path: ['event'], value: step.event }, ...referenceNames(step)],
  start(step, run) {
    const payload = render(step.payload ?? {}, run.facts);
    run.recordInput({ event: step.event, payload });
    if (!isObject(payload)) throw new StepError('invalid_input', '"payload" must come to an object.');
    const refusal = run.world.refuseEvent(step.event, payload);
    if (refusal) throw StepError.from(refusal);
    const patient = renderReference(step.patient, 'patient', run);
    const correlationId = renderReference(step.correlationId, 'correlationId', run);
    const references = resolveReferences(step.references, run, { type: step.event, payload });
    const eventId = run.newId();
    run.issue({ type: 'emit', eventId, runId: run.id, event: step.event, payload, patient, correlationId, references });
    return done({ eventId });
  },
});
