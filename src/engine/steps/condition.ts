import { condition, evaluate } from '../conditions.js';
import { deciderIn, decisionNamesIn } from '../decisions/deciding.js';
import { defineStep, done } from './step-type.js';

export const conditionStep = defineStep({
  type: 'condition',
  description: 'Runs `then` if `when` holds, and `else` if not. Its output is `{ result }`.',
  fields: (block) => ({
    when: condition,
    then: block.optional().describe('The steps to run if the condition holds.'),
    else: block.optional().describe('The steps to run if it does not.'),
  }),
  blocks: (step) => [
    { path: ['then'], steps: step.then ?? [] },
    { path: ['else'], steps: step.else ?? [] },
  ],
  names: (step) => decisionNamesIn(step.when, ['when']),
  start(step, run) {
    run.recordInput({ when: step.when });
    return { memory: { result: evaluate(step.when, run.facts, run.budget(), deciderIn(run)) } };
  },
  resume(step, { result }, run) {
    const branch = result ? 'then' : 'else';
    return run.advance(branch, step[branch] ?? []) && done({ result });
  },
});
