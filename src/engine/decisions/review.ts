import type { DecisionFormat } from '../../db/enums.js';
import type { Pace } from '../../lib/pacing.js';
import { isStorable, UNSTORABLE } from '../../lib/text.js';
import { MAX_PROBLEMS } from '../definition/problems.js';
import { analyse } from './analysis.js';
import { compile } from './compile.js';
import type { Program } from './evaluate.js';
import { readCsv } from './formats/csv.js';
import { readDmn } from './formats/dmn.js';
import type { Naming, Reading } from './formats/reading.js';
import { readYamlDecision } from './formats/yaml.js';
import { type DecisionProblem, type Draft, type Model, problemOf, Refusal, type Table } from './model.js';

/** From a file to decisions that can run. This loads every parser, so import it only where one is needed. */

export { factExpression } from './formats/cells.js';
export { readSheetNotation } from './formats/notation.js';
export { isDecisionFile } from './formats/yaml.js';

export interface Reviewed {
  model: Model;
  program: Program;
  factNames: string[];
}

export interface Review {
  /** Those that have no problem of their own. */
  decisions: Reviewed[];
  problems: DecisionProblem[];
  warnings: DecisionProblem[];
}

export async function readSource(format: DecisionFormat, given: string, naming: Naming, pace: Pace): Promise<Reading> {
  const source = given.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  try {
    if (!isStorable(source)) throw new Refusal(`The file ${UNSTORABLE}. If it is UTF-16, send its bytes as base64.`);
    if (format === 'CSV') return await readCsv(source, naming, pace);
    return format === 'DMN' ? await readDmn(source) : readYamlDecision(source, naming);
  } catch (error) {
    return { drafts: [], problems: [problemOf(error)] };
  }
}

/** One spelling for what is absent, so that the same table from any source is the same. */
function normalised({ hitPolicy, loose, inputs, outputs, rows }: Table): Table {
  const given = (text: string | null | undefined) => text?.trim() || null;
  const columnOf = ({ name, type, values }: Table['outputs'][number]) => ({
    name: name.trim(),
    type: given(type),
    values: given(values),
  });
  return {
    hitPolicy,
    loose,
    inputs: inputs.map((input) => ({ ...columnOf(input), expression: input.expression.trim() })),
    outputs: outputs.map((output) => ({ ...columnOf(output), default: given(output.default) })),
    rows: rows.map((row) => ({
      inputs: row.inputs.map((cell) => cell.trim() || '-'),
      outputs: row.outputs.map((cell) => cell.trim().replace(/^-$/, '')),
      note: given(row.note),
    })),
  };
}

function* tangles(drafts: Draft[]): Iterable<DecisionProblem> {
  const models = new Map<string, Model>();
  for (const { model } of drafts) {
    if (models.has(model.key))
      yield { kind: 'INVALID', decision: model.key, message: 'Two decisions have this key. Rename one.' };
    models.set(model.key, model);
  }
  for (const { key, requires } of models.values()) {
    const reached = new Set(requires.map((other) => other.key));
    for (const each of reached) for (const other of models.get(each)?.requires ?? []) reached.add(other.key);
    if (reached.has(key))
      yield { kind: 'INVALID', decision: key, message: 'It requires itself, directly or through others.' };
  }
}

export async function review({ drafts, problems: unread }: Reading, pace: Pace, { warn = true } = {}): Promise<Review> {
  const decisions: Reviewed[] = [];
  const problems = [...unread, ...tangles(drafts)];
  const warnings: DecisionProblem[] = [];
  for (const draft of drafts) {
    const { logic } = draft.model;
    const model: Model = {
      ...draft.model,
      logic: logic.kind === 'table' ? { ...logic, table: normalised(logic.table) } : logic,
    };
    const placed = (found: DecisionProblem[]) =>
      found
        .slice(0, MAX_PROBLEMS + 1)
        .map((problem) => ({ ...problem, ...draft.locate?.(problem), decision: model.key }));
    const { program, factNames, ...found } = await compile(model, pace);
    problems.push(...placed(found.problems));
    if (!program) continue;
    // A character reference in XML can spell what the file itself does not hold.
    if (/(?<!\\)(\\\\)*\\u(0000|d[89a-f])/.test(JSON.stringify(model))) {
      problems.push(...placed([{ kind: 'INVALID', message: `It ${UNSTORABLE}.` }]));
      continue;
    }
    decisions.push({ model, program, factNames });
    const parsed = program.logic;
    const doubts = warn && Array.isArray(parsed) && parsed[0] === 'table' ? await analyse(parsed[1], pace) : [];
    warnings.push(...placed(draft.warnings ?? []), ...placed(found.warnings), ...placed(doubts));
  }
  return { decisions, problems: problems.slice(0, MAX_PROBLEMS), warnings };
}
