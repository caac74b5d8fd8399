import { decisionEntity, decisionListing, versionListing } from '../core/decisions/decisions.js';
import { evaluateDecision } from '../core/decisions/evaluate.js';
import { evaluationListing } from '../core/decisions/evaluations.js';
import { deleteDecision, importDecisions, publishDecisionTable, rollBackDecision } from '../core/decisions/publish.js';
import { checkDecisions, tryDecision } from '../core/decisions/trials.js';
import { builder } from '../schema/builder.js';
import { DecisionTableInput } from '../schema/decision-tables.js';
import {
  DecisionCheck,
  DecisionEvaluationFilter,
  DecisionFileInput,
  DecisionProblem,
  DecisionTrial,
  fileFields,
  ImportedDecision,
  MATCHED_ROWS,
  RESULT,
} from '../schema/decisions.js';
import { ChangeKind, Sensitivity } from '../schema/enums.js';
import { typeOf } from '../schema/nodes.js';
import { expectsVersion, listQuery, mutation, returns, returnsDeletedId } from './fields.js';

const KEY = { description: "The decision's key, or its name." };
const VERSION = { description: 'The current one by default.' };
const FACTS = { description: 'An object of facts by name.' };
const CHANGE = { description: 'UNCHANGED if it says what the current version says.' };
const WARNINGS = { description: 'Overlapping and unreachable rows, and other likely mistakes.' };

listQuery('decisions', decisionListing, 'The current version of each decision, most recently published first.');
listQuery('decisionEvaluations', evaluationListing, 'Recorded evaluations, newest first.', DecisionEvaluationFilter);

builder.queryFields((t) => {
  const authScopes = { permission: decisionEntity.permission };
  const table = () => t.arg({ type: DecisionTableInput, description: 'An unsaved table.' });
  return {
    decision: t.field({
      type: typeOf(decisionEntity),
      nullable: true,
      description: 'One version of a decision, or null.',
      authScopes,
      args: { key: t.arg.string({ ...KEY, required: true }), version: t.arg.int(VERSION) },
      resolve: (_, which, { reader }) => reader.first(versionListing, which),
    }),
    checkDecisions: t.field({
      type: DecisionCheck,
      description: 'Finds the mistakes in a file or in a table, and stores nothing.',
      authScopes,
      args: { file: t.arg({ type: DecisionFileInput, description: 'A file.' }), table: table() },
      resolve: (_, input, { services, caller }) => checkDecisions(services, caller, input),
    }),
    tryDecision: t.field({
      type: DecisionTrial,
      description: 'Evaluates a published decision or an unsaved table, and records nothing.',
      authScopes,
      args: {
        key: t.arg.string(KEY),
        version: t.arg.int(VERSION),
        table: table(),
        facts: t.arg({ ...FACTS, type: 'JSON', required: true }),
      },
      resolve: (_, input, { services, caller }) => tryDecision(services, caller, input),
    }),
  };
});

mutation(
  importDecisions,
  "Makes each decision in a file its key's next version, all or none. Mistakes are listed in the error's `extensions.problems`.",
  (t) => ({ ...fileFields(t), ...expectsVersion(t) }),
  (t) => ({
    decisions: t.field({
      type: [typeOf(decisionEntity)],
      description: "The current version of each, in the file's order.",
      resolve: ({ results }) => results.map(({ decision }) => decision),
    }),
    results: t.expose('results', { type: [ImportedDecision], description: 'The same, each with what changed.' }),
    warnings: t.expose('warnings', { type: [DecisionProblem], ...WARNINGS }),
  }),
);

mutation(
  publishDecisionTable,
  "Makes a table its key's next version. Mistakes are listed in the error's `extensions.problems`.",
  (t) => ({
    table: t.field({ type: DecisionTableInput, required: true, description: 'The whole table.' }),
    ...expectsVersion(t),
  }),
  (t) => ({
    ...returns('decision', decisionEntity)(t),
    change: t.expose('change', { type: ChangeKind, ...CHANGE }),
    warnings: t.expose('warnings', { type: [DecisionProblem], ...WARNINGS }),
  }),
);

mutation(
  rollBackDecision,
  'Publishes an earlier version as the next version.',
  (t) => ({
    key: t.string({ ...KEY, required: true }),
    version: t.int({ required: true, description: 'The version to go back to.' }),
    ...expectsVersion(t),
  }),
  (t) => ({ ...returns('decision', decisionEntity)(t), change: t.expose('change', { type: ChangeKind, ...CHANGE }) }),
);

mutation(
  deleteDecision,
  'Deletes the decision, unless something in force consults it. Its versions can still be read, and rolled back to.',
  (t) => ({ key: t.string({ ...KEY, required: true }) }),
  returnsDeletedId,
);

mutation(
  evaluateDecision,
  'Evaluates a decision. It is a mutation because every evaluation is recorded, even one that fails.',
  (t) => ({
    key: t.string({ ...KEY, required: true }),
    facts: t.field({ ...FACTS, type: 'JSON', required: true }),
    version: t.int(VERSION),
    patient: t.string({
      description: "Whom the facts are about. The patient's export and anonymization then cover the record.",
    }),
    sensitivity: t.field({ type: Sensitivity, description: 'How protected the facts are; GENERAL by default.' }),
  }),
  (t) => ({
    result: t.expose('result', { type: 'JSON', nullable: true, description: RESULT }),
    matchedRows: t.exposeIntList('matchedRows', { description: MATCHED_ROWS }),
    version: t.exposeInt('version', { description: 'The version that was used.' }),
    evaluationId: t.exposeID('id', { description: 'The ID of its DecisionEvaluation.' }),
  }),
);
