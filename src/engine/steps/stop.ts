import { render, templatedJson } from '../templates.js';
import { defineStep, Stop } from './step-type.js';

export const stopStep = defineStep({
  type: 'stop',
  description: 'Completes the execution here. Branches that are still waiting are cut short, and nothing is undone.',
  fields: () => ({ output: templatedJson.optional().describe("The execution's output.") }),
  start(step, run) {
    throw new Stop(render(step.output ?? null, run.facts));
  },
});
