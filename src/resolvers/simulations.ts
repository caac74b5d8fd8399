import { simulateWorkflow, simulationPermission } from '../core/workflows/simulation.js';
import { builder } from '../schema/builder.js';
import { Simulation } from '../schema/simulations.js';

builder.queryField('simulateWorkflow', (t) =>
  t.field({
    type: Simulation,
    description: 'Runs a workflow on a virtual clock with scripted replies. It stores and sends nothing.',
    authScopes: { permission: simulationPermission },
    args: {
      source: t.arg.string({ description: 'YAML or JSON. Give either this or `key`.' }),
      key: t.arg.string({ description: 'A published workflow, whose current version runs.' }),
      scenario: t.arg({ type: 'JSON', description: 'What starts it and what happens to it, as in a test file.' }),
    },
    resolve: (_, given, { services, caller }) => simulateWorkflow(services, caller, given),
  }),
);
