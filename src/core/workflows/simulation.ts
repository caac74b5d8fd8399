import { z } from 'zod';

import { explainIssues } from '../../engine/definition/explain.js';
import { MAX_PROBLEMS } from '../../engine/definition/problems.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Mistake } from '../../engine/mistakes.js';
import { Unloaded } from '../../engine/protocol.js';
import { scenarioMistakes, scenarioSchema } from '../../engine/simulator/scenario.js';
import { Simulation, type SimulationResult } from '../../engine/simulator/simulate.js';
import { AppError, type FieldErrors, invalidInput } from '../../lib/errors.js';
import { formatPath } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { createPace, createPacedQueue, type Pace } from '../../lib/pacing.js';
import { authorize, type Caller } from '../access/caller.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { decisionFinder, sourceFor } from '../decisions/live.js';
import { configuredWorld, loadingOnDemand, onDemand } from '../executions/world.js';
import { findActivePrincipal } from '../identity/principals.js';
import { jsonValue, line, parseInput } from '../input.js';
import type { Services } from '../services.js';
import { problemsError } from '../versioned/sources.js';
import { runWork } from '../work.js';
import { review } from './checks.js';
import { liveWorkflow } from './live.js';

/** A simulation shows which members exist, as publishing the workflow and running it would. */
export const simulationPermission = 'workflows.manage';

const request = z.object({ source: z.string().nullish(), key: line().nullish(), scenario: jsonValue.optional() });

const overTime = () =>
  new AppError('limit_exceeded', `Simulations may compute for ${limits.simulationSeconds} seconds in one operation.`);

/** By caller, of which each operation has its own. */
const enqueue = createPacedQueue<Caller>(() => createPace(limits.simulationSeconds * 1000, overTime));

export function simulateWorkflow(
  services: Services,
  caller: Caller,
  input: z.input<typeof request>,
): Promise<SimulationResult> {
  authorize(caller, simulationPermission);
  return enqueue(caller, (pace) => play(services, caller, input, pace));
}

async function play(services: Services, { organizationId }: Caller, input: unknown, pace: Pace) {
  const { source, key, scenario: given } = await pace(() => parseInput(request, input));
  const catalog = await runWork(services, organizationId, catalogOf);
  const surroundings = {
    ...configuredWorld(catalog, services.clock.now()),
    decision: decisionFinder(sourceFor(services, organizationId), catalog.decisions),
    findPrincipal: onDemand((reference: string) =>
      runWork(services, organizationId, (work) => findActivePrincipal(work, reference)),
    ),
  };
  const begin = () => {
    const definition = definitionFrom(catalog, source, key);
    const { data: scenario, error } = scenarioSchema.safeParse(given ?? {});
    if (error) throw scenarioError(explainIssues(error.issues, scenarioSchema, given ?? {}));
    const mistakes = scenarioMistakes(definition, scenario, surroundings);
    if (mistakes.length > 0) throw scenarioError(mistakes);
    return new Simulation(definition, scenario, surroundings);
  };
  // The trigger's condition may consult a decision.
  const simulation = await loadingOnDemand(() => pace(begin));
  for (;;) {
    try {
      if (!(await pace(() => simulation.move()))) return simulation.result();
    } catch (error) {
      if (!(error instanceof Unloaded)) throw error;
      await error.load();
    }
  }
}

function definitionFrom(catalog: Catalog, source?: string | null, key?: string | null): Definition {
  if (source != null && key == null) {
    const { definition, problems } = review(catalog, source);
    if (!definition) throw problemsError(problems, 'workflow');
    return definition;
  }
  if (key == null || source != null) throw invalidInput({ source: 'give either this or key' });
  return liveWorkflow(catalog, key).definition;
}

function scenarioError(mistakes: Mistake[]): AppError {
  const fields: FieldErrors = {};
  for (const { path = [], message, suggestion } of mistakes.slice(0, MAX_PROBLEMS)) {
    fields[formatPath(['scenario', ...path])] ??= suggestion ? `${message} ${suggestion}` : message;
  }
  return invalidInput(fields, mistakes.find(({ code }) => code === 'limit_exceeded')?.code);
}
