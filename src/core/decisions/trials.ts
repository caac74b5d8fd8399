import { z } from 'zod';

import { decisionVersions } from '../../db/tables/decisions.js';
import { decide, type Evaluation, type LiveDecision } from '../../engine/decisions/evaluate.js';
import type { DecisionProblem, Model } from '../../engine/decisions/model.js';
import { required } from '../../lib/collections.js';
import { invalidInput } from '../../lib/errors.js';
import { createPacedQueue, type Pace } from '../../lib/pacing.js';
import { authorize, type Caller } from '../access/caller.js';
import { catalogOf } from '../catalog.js';
import type { ChangeKind } from '../events/event-types.js';
import { loadingOnDemand } from '../executions/world.js';
import { jsonObject, line, parseInput } from '../input.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import { isVersion } from './decisions.js';
import { assertSound, createReadingPace, prepareSource, prepareTable, sourceInput, tableInput } from './drafts.js';
import { findVersion } from './evaluate.js';
import { decisionFinder, sourceFor } from './live.js';
import { changeFrom, digestOf } from './publish.js';

/** Checks and trials store nothing. */

export interface DecisionCheck {
  decisions: { model: Model; factNames: string[]; change: ChangeKind }[];
  problems: DecisionProblem[];
  warnings: DecisionProblem[];
}

/** By caller, of which each operation has its own. */
const enqueue = createPacedQueue<Caller>(createReadingPace);

function queued<Result>(caller: Caller, task: (pace: Pace) => Promise<Result>): Promise<Result> {
  authorize(caller, 'decisions.read');
  return enqueue(caller, task);
}

const checkRequest = z.object({ file: sourceInput.nullish(), table: tableInput.nullish() });

export function checkDecisions(services: Services, caller: Caller, input: unknown): Promise<DecisionCheck> {
  return queued(caller, async (pace) => {
    const { file, table } = await pace(() => parseInput(checkRequest, input));
    const { orm } = sourceFor(services, caller.organizationId);
    const preparing =
      file && !table ? prepareSource(orm, file, pace) : table && !file && prepareTable(orm, table, { pace });
    if (!preparing) throw invalidInput({ file: 'give either this or table' });
    const { decisions, problems, warnings } = await preparing;
    const checked: DecisionCheck['decisions'] = [];
    for (const { model, factNames } of decisions) {
      const [current] = await orm
        .select({ digest: decisionVersions.digest })
        .from(decisionVersions)
        .where(isVersion(model.key));
      checked.push({ model, factNames, change: changeFrom(current, digestOf(model)) });
    }
    return { decisions: checked, problems, warnings };
  });
}

const trialRequest = z.object({
  key: line().nullish(),
  version: z.int().nullish(),
  table: tableInput.nullish(),
  facts: jsonObject,
});

export function tryDecision(services: Services, caller: Caller, input: unknown): Promise<Evaluation> {
  return queued(caller, async (pace) => {
    const { key, version, table, facts } = await pace(() => parseInput(trialRequest, input));
    const source = sourceFor(services, caller.organizationId);
    const { decisions } = await runWork(services, caller.organizationId, catalogOf);
    let decision: LiveDecision;
    if (table && key == null) {
      const prepared = await prepareTable(source.orm, table, { pace, warn: false });
      assertSound(prepared, 'table');
      const { model, program } = required(prepared.decisions[0], 'the table');
      decision = { id: '', key: model.key, version: 0, program };
    } else if (key != null && !table) {
      decision = await findVersion(source, decisions, key, version);
    } else {
      throw invalidInput({ key: 'give either this or table' });
    }
    const find = decisionFinder(source, decisions);
    return (await loadingOnDemand(() => pace(() => decide(decision, facts, find)))).evaluation;
  });
}
