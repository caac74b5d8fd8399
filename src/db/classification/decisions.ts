import * as t from '../tables/index.js';
import { becomes, classify } from './classes.js';
import { through } from './ties.js';

export const decisions = [
  classify(t.decisionVersions, {
    plain: `key version current name description format source sourceHolderId model program digest requires factNames
      publisherId`,
  }),
  classify(t.decisionEvaluations, {
    plain: 'decisionId key version origin error sensitivity executionId stepRunId eventId',
    patient: 'patients',
    // Which rows matched tells what the facts were.
    content: 'facts matchedRows result',
    erasers: { matchedRows: becomes('[]') },
    ties: [through(t.decisionEvaluations.executionId, t.executions)],
  }),
];
