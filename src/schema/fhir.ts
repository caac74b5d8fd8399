import { consentEntity } from '../core/consents/consents.js';
import type { Entity } from '../core/entity.js';
import { executionEntity } from '../core/executions/executions.js';
import { consentAsFhir } from '../core/fhir/consent.js';
import { workflowAsFhir } from '../core/fhir/plan-definition.js';
import { executionAsFhir, taskAsFhir } from '../core/fhir/task.js';
import type { View } from '../core/fhir/view.js';
import { taskEntity } from '../core/tasks/tasks.js';
import { workflowEntity } from '../core/workflows/workflows.js';
import type { JsonObject } from '../lib/json.js';
import { builder } from './builder.js';
import { typeOf } from './nodes.js';

function fhirField<Row>(
  entity: Entity<Row>,
  resource: string,
  map: (view: View, row: NoInfer<Row>, now: Date) => Promise<JsonObject>,
): void {
  builder.objectField(typeOf(entity), 'fhir', (t) =>
    t.field({
      type: 'JSON',
      description: `As a FHIR R4 ${resource}. What the caller's permissions do not reach is left out.`,
      resolve: (row, _, context) => map(context, row, context.services.clock.now()),
    }),
  );
}

fhirField(taskEntity, 'Task', taskAsFhir);
fhirField(executionEntity, 'Task, which its own tasks are `partOf`', executionAsFhir);
fhirField(consentEntity, 'Consent', consentAsFhir);
fhirField(workflowEntity, 'PlanDefinition', workflowAsFhir);
