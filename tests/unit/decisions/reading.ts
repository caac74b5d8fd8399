import type { DecisionFormat } from '../../../src/db/enums.js';
import { decide, type Program } from '../../../src/engine/decisions/evaluate.js';
import { describeDecisionProblem, type Table } from '../../../src/engine/decisions/model.js';
import { readSource, review } from '../../../src/engine/decisions/review.js';
import type { JsonObject } from '../../../src/lib/json.js';
import type { Pace } from '../../../src/lib/pacing.js';

export const pace: Pace = (piece) => Promise.resolve(piece());

/** A file's decisions, its problems and warnings as lines, and a way to evaluate the last decision or another. */
export async function read(format: DecisionFormat, source: string) {
  const { decisions, problems, warnings } = await review(
    await readSource(format, source, { fileName: 't' }, pace),
    pace,
  );
  const live = new Map(decisions.map(({ model: { key }, program }) => [key, { id: key, key, version: 1, program }]));
  const model = decisions.at(-1)?.model;
  function evaluate(facts: JsonObject = {}, key = model?.key) {
    if (problems.length > 0) throw new Error(problems.map(describeDecisionProblem).join('\n'));
    return decide(live.get(key!)!, facts, (other) => live.get(other)).evaluation;
  }
  return {
    model: model!,
    program: decisions.at(-1)?.program as Program,
    table: (model?.logic as { table: Table } | undefined)?.table as Table,
    kinds: problems.map(({ kind }) => kind),
    problems: problems.map(describeDecisionProblem),
    warnings,
    evaluate,
    /** The result, or the error's message. */
    result(facts?: JsonObject, key?: string) {
      const { result, error } = evaluate(facts, key);
      return error ? error.message : result;
    },
  };
}

export const readTable = (table: object) => read('YAML', JSON.stringify(table));

export const DMN_1_5 = 'https://www.omg.org/spec/DMN/20230324/MODEL/';
export const xmlText = (text: string) => `<text>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</text>`;
export const literal = (text: string) => `<literalExpression>${xmlText(text)}</literalExpression>`;
export const dmn = (body: string, namespace = DMN_1_5) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<definitions xmlns="${namespace}" name="m" namespace="urn:m">\n${body}\n</definitions>`;
