import {
  type Decision,
  decisionEntity,
  modelsById,
  sourcesById,
  tableIn,
  toSheet,
  versionsOfDecision,
} from '../core/decisions/decisions.js';
import { evaluationEntity, evaluationsOfExecution } from '../core/decisions/evaluations.js';
import type { Published } from '../core/decisions/publish.js';
import type { DecisionCheck as Check } from '../core/decisions/trials.js';
import { eventEntity } from '../core/events/events.js';
import { executionEntity, stepRunEntity } from '../core/executions/executions.js';
import { principalEntity } from '../core/identity/principals.js';
import type { Reader } from '../core/reader.js';
import type * as enums from '../db/enums.js';
import type { Evaluation } from '../engine/decisions/evaluate.js';
import {
  type DecisionProblem as Problem,
  describeDecisionProblem,
  type ProblemKind,
} from '../engine/decisions/model.js';
import { namedPatients } from '../engine/exposure.js';
import { required } from '../lib/collections.js';
import { builder, defineEnum, type InputFields } from './builder.js';
import { children } from './connections.js';
import { CellNotation, DecisionTable } from './decision-tables.js';
import { ChangeKind, Sensitivity } from './enums.js';
import { Failure } from './executions.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';

const DecisionFormat = defineEnum<enums.DecisionFormat>('DecisionFormat', 'What a file of decisions is written in.', {
  DMN: 'DMN 1.1 to 1.5 XML.',
  CSV: 'One table, as a spreadsheet saves it.',
  YAML: 'One table or one json-rules-engine rule set, in YAML or JSON.',
});

export const fileFields = (t: InputFields) => ({
  format: t.field({ type: DecisionFormat, required: true, description: "The file's format." }),
  source: t.string({ required: true, description: "The file's text, or with `base64` its bytes." }),
  base64: t.boolean({
    description: 'Whether `source` is base64. UTF-8, UTF-16 and, for CSV, Windows-1252 are then detected.',
  }),
  charset: t.string({ description: 'The encoding of those bytes, if it is another, such as `windows-1251`.' }),
  name: t.string({ description: 'Names a CSV or YAML table; a DMN file names its own.' }),
  key: t.string({
    description: "A CSV or YAML table's key. By default its own, or else its name in lower case with dashes.",
  }),
  fileName: t.string({ description: 'Gives the key, and if need be the name, of a table that has no key otherwise.' }),
});

export const DecisionFileInput = builder.inputType('DecisionFileInput', {
  description: 'A file, as `importDecisions` takes it.',
  fields: fileFields,
});

const loadModel = async ({ id }: Decision, reader: Reader) => required(await reader.lookUp(modelsById, id), 'a model');

defineNode(
  decisionEntity,
  'One published version of a decision, which is most often a table. It never changes.',
  (t) => ({
    key: t.exposeString('key', { description: 'Names the decision across its versions.' }),
    name: t.exposeString('name', { description: 'The name to show.' }),
    version: t.exposeInt('version', { description: 'Counts from 1.' }),
    description: t.exposeString('description', { nullable: true, description: 'What it is for.' }),
    current: t.exposeBoolean('current', { description: 'False once it has been replaced or deleted.' }),
    factNames: t.exposeStringList('factNames', { description: 'The facts that its FEEL declares or reads.' }),
    requires: t.exposeStringList('requires', { description: 'The keys of the decisions whose results it reads.' }),
    table: t.field({
      type: DecisionTable,
      nullable: true,
      description: 'Null for a rule set, and for a DMN decision that is some other expression.',
      args: { notation: t.arg({ type: CellNotation, description: 'How its cells are written; FEEL by default.' }) },
      resolve: async (decision, { notation }, { reader }) => tableIn(await loadModel(decision, reader), notation),
    }),
    csv: t.string({
      nullable: true,
      description: 'The table as a sheet that imports as the same table, with formulas kept as text.',
      resolve: async (decision, _, { reader }) => toSheet(await loadModel(decision, reader)),
    }),
    format: t.expose('format', { type: DecisionFormat, nullable: true, description: 'Null if it came from no file.' }),
    source: t.string({
      nullable: true,
      description: 'The file that it was imported from.',
      resolve: ({ id, sourceHolderId }, _, { reader }) => reader.lookUp(sourcesById, sourceHolderId ?? id),
    }),
    publisher: optionalLink(t, principalEntity, 'publisherId', 'Who published it.'),
    versions: children(t, versionsOfDecision, 'key', 'Every version of the decision.'),
  }),
);

const Origin = defineEnum<enums.EvaluationOrigin>('EvaluationOrigin', 'What asked for an evaluation.', {
  REQUEST: '`evaluateDecision`.',
  STEP: "A decision step, or a step's condition.",
  TRIGGER: "The condition of a workflow's trigger.",
  WEBHOOK: "A webhook's condition.",
  SLA: "The condition on one of an SLA's events.",
});

export const MATCHED_ROWS = 'The rows that matched, counting from 1, in the order of the result. FIRST stops at one.';
export const RESULT = 'A value for one output column, an object for several, a list for a multi-hit policy.';

defineNode(evaluationEntity, 'The record of one evaluation of a decision.', (t) => ({
  key: t.exposeString('key', { description: "The decision's key." }),
  version: t.exposeInt('version', { description: 'The version that was used.' }),
  decision: link(t, decisionEntity, 'decisionId', 'That version.'),
  origin: t.expose('origin', { type: Origin, description: 'What asked for it.' }),
  facts: t.expose('facts', { type: 'JSON', nullable: true, description: 'As given. Null after anonymization.' }),
  matchedRows: t.exposeIntList('matchedRows', { description: MATCHED_ROWS }),
  result: t.expose('result', { type: 'JSON', nullable: true, description: RESULT }),
  error: t.expose('error', { type: Failure, nullable: true, description: 'Why it failed, if it did.' }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'That of what its facts came from.' }),
  patients: t.stringList({ description: 'Whom its facts are about.', resolve: namedPatients }),
  execution: optionalLink(t, executionEntity, 'executionId', 'The execution that asked.'),
  step: optionalLink(t, stepRunEntity, 'stepRunId', 'The step that asked.'),
  event: optionalLink(t, eventEntity, 'eventId', 'The event that a trigger or a webhook asked about.'),
}));

builder.objectField(typeOf(executionEntity), 'decisionEvaluations', (t) =>
  children(t, evaluationsOfExecution, 'id', 'What its steps and their conditions evaluated, oldest first.'),
);

export const DecisionEvaluationFilter = builder.inputType('DecisionEvaluationFilter', {
  description: 'Which evaluations to give.',
  fields: (t) => ({
    key: t.string({ description: 'Only those of this decision.' }),
    executionId: t.id({ description: 'Only those of this execution.' }),
    eventId: t.id({ description: 'Only those that triggers and webhooks made of this event.' }),
    since: t.field({ type: 'DateTime', description: 'Only those made at or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Only those made before this time.' }),
  }),
});

const DecisionProblemKind = defineEnum<ProblemKind>(
  'DecisionProblemKind',
  'What is, or may be, wrong with a decision.',
  {
    INVALID: 'It cannot be read, or breaks a rule.',
    AMBIGUOUS: 'It can be read in more than one way.',
    UNSUPPORTED: 'It uses what Caregate does not run.',
    TOO_LARGE: 'It is past a limit. As a warning: the search for overlaps stopped early.',
    OVERLAP: 'Some facts match two rows, which the hit policy does not allow.',
    UNREACHABLE: 'The row can never decide.',
    DOUBTFUL: 'It may not mean what its author meant.',
  },
);

export const DecisionProblem = builder.objectRef<Problem>('DecisionProblem').implement({
  description: 'A mistake, or a likely one, in a decision.',
  fields: (t) => ({
    kind: t.expose('kind', { type: DecisionProblemKind, description: 'What sort it is.' }),
    message: t.exposeString('message', { description: 'What is wrong.' }),
    summary: t.string({ description: 'The place and the message, as one line.', resolve: describeDecisionProblem }),
    decision: t.exposeString('decision', { nullable: true, description: 'The key of the decision that it is in.' }),
    row: t.exposeInt('row', { nullable: true, description: "The table's row, counting from 1." }),
    column: t.exposeInt('column', {
      nullable: true,
      description: 'Among the inputs and then the outputs, counting from 1.',
    }),
    otherRows: t.intList({
      description: 'The rows that it overlaps, or that hide it.',
      resolve: ({ otherRows = [] }) => otherRows,
    }),
    line: t.exposeInt('line', { nullable: true, description: "The file's line, or the sheet's row." }),
    cell: t.exposeString('cell', { nullable: true, description: 'The cell as a spreadsheet names it, such as `C7`.' }),
  }),
});

export const ImportedDecision = builder.objectRef<Published>('ImportedDecision').implement({
  description: 'What an import did with one decision.',
  fields: (t) => ({
    decision: t.expose('decision', { type: typeOf(decisionEntity), description: 'Its current version.' }),
    change: t.expose('change', {
      type: ChangeKind,
      description: 'UNCHANGED if it says what the current version says.',
    }),
  }),
});

const CheckedDecision = builder.objectRef<Check['decisions'][number]>('CheckedDecision').implement({
  description: 'A decision as it would be published.',
  fields: (t) => ({
    key: t.string({ description: 'Its key.', resolve: ({ model }) => model.key }),
    name: t.string({ description: 'Its name.', resolve: ({ model }) => model.name }),
    change: t.expose('change', { type: ChangeKind, description: 'What publishing it would do.' }),
    factNames: t.exposeStringList('factNames', { description: 'The facts that its FEEL declares or reads.' }),
    table: t.field({
      type: DecisionTable,
      nullable: true,
      description: 'Null unless it is a table.',
      resolve: ({ model }) => tableIn(model),
    }),
  }),
});

export const DecisionCheck = builder.objectRef<Check>('DecisionCheck').implement({
  description: 'What `checkDecisions` found.',
  fields: (t) => ({
    valid: t.boolean({ description: 'Whether it can be published.', resolve: ({ problems }) => problems.length === 0 }),
    decisions: t.expose('decisions', { type: [CheckedDecision], description: 'Those that have no problem.' }),
    problems: t.expose('problems', { type: [DecisionProblem], description: 'What stops publishing; the first 50.' }),
    warnings: t.expose('warnings', { type: [DecisionProblem], description: 'Likely mistakes.' }),
  }),
});

export const DecisionTrial = builder.objectRef<Evaluation>('DecisionTrial').implement({
  description: 'An evaluation that was not recorded.',
  fields: (t) => ({
    result: t.expose('result', { type: 'JSON', nullable: true, description: RESULT }),
    matchedRows: t.exposeIntList('matchedRows', { description: MATCHED_ROWS }),
    error: t.expose('error', { type: Failure, nullable: true, description: 'Why it failed, if it did.' }),
  }),
});
