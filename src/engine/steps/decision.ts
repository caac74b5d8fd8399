import { decisionFacts } from '../conditions/schema.js';
import { deciderIn } from '../decisions/deciding.js';
import { decisionKey } from '../decisions/keys.js';
import { render } from '../templates.js';
import { defineStep, done } from './step-type.js';

export const decisionStep = defineStep({
  type: 'decision',
  description: "Evaluates a decision's current version. Its output is `{ result, matchedRows, version }`.",
  fields: () => ({
    decision: decisionKey.describe("The decision's key."),
    facts: decisionFacts.optional(),
  }),
  names: (step) => [{ kind: 'decision', path: ['decision'], value: step.decision }],
  pure: true,
  start(step, run) {
    const facts = render(step.facts ?? {}, run.facts);
    run.recordInput({ decision: step.decision, facts });
    const { result, matchedRows, version } = deciderIn(run)(step.decision, facts, run.budget());
    return done({ result, matchedRows, version });
  },
});
