import { z } from 'zod';

import { sensitivities } from '../../db/enums.js';
import { decisionVersions } from '../../db/tables/decisions.js';
import { decide, type LiveDecision } from '../../engine/decisions/evaluate.js';
import { keyOf } from '../../engine/decisions/keys.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';
import { defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { loadingOnDemand } from '../executions/world.js';
import { jsonObject, line, reference } from '../input.js';
import { mentionPatient } from '../patients/mention.js';
import { isVersion } from './decisions.js';
import { evaluationEntity, fieldsOf } from './evaluations.js';
import { decisionFinder, type Decisions, loadProgram, type Source } from './live.js';

export async function findVersion(
  source: Source,
  { current }: Decisions,
  name: string,
  version?: number | null,
): Promise<LiveDecision> {
  const key = keyOf(name);
  const head = current.get(key);
  if (!head) throw new AppError('not_found', `There is no decision "${key}".${didYouMean(key, current.keys())}`);
  const [found] =
    version == null
      ? [head]
      : await source.orm.select({ id: decisionVersions.id }).from(decisionVersions).where(isVersion(key, version));
  if (!found) throw new AppError('not_found', `The decision "${key}" has no version ${version}.`);
  return { id: found.id, key, version: version ?? head.version, program: await loadProgram(source, found.id) };
}

const evaluateAndRecord = defineAction({
  name: 'evaluateDecision',
  permission: 'decisions.evaluate',
  input: z.object({
    key: line(),
    facts: jsonObject.prefault({}),
    version: z.int().nullish(),
    patient: reference.nullish(),
    sensitivity: z.enum(sensitivities).nullish(),
  }),
  async run(act, { key, facts, version, patient, sensitivity }) {
    const { decisions } = await catalogOf(act);
    const [decision, find] = [await findVersion(act, decisions, key, version), decisionFinder(act, decisions)];
    const { all } = await loadingOnDemand(() => decide(decision, facts, find));
    const exposure = { sensitivity: sensitivity ?? 'GENERAL', patients: patient == null ? [] : [patient] };
    mentionPatient(act, patient ?? null);
    const rows = all.map((evaluation) => act.create(evaluationEntity, fieldsOf(evaluation, 'REQUEST', exposure)));
    return required(rows.at(-1), 'the evaluation');
  },
});

/** An evaluation that fails is recorded like any other, so the error waits for the commit. */
export const evaluateDecision: typeof evaluateAndRecord = {
  ...evaluateAndRecord,
  async perform(services, caller, input) {
    const evaluation = await evaluateAndRecord.perform(services, caller, input);
    const { id: evaluationId, error, matchedRows } = evaluation;
    if (!error) return evaluation;
    const code = error.code === 'limit_exceeded' ? error.code : 'decision_failed';
    throw new AppError(code, error.message, { evaluationId, matchedRows });
  },
};
