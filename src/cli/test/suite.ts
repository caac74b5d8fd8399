import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, isAbsolute, join } from 'node:path';

import { z } from 'zod';

import { describeProblem } from '../../core/versioned/sources.js';
import { calendarSchema } from '../../engine/calendars/definition.js';
import { decisionUses } from '../../engine/decisions/uses.js';
import { parseDocument } from '../../engine/definition/document.js';
import { explainIssues } from '../../engine/definition/explain.js';
import { parseDefinition } from '../../engine/definition/parse.js';
import { firstInFileOrder, type Locate, place, type Problem } from '../../engine/definition/problems.js';
import { readYaml } from '../../engine/definition/read-yaml.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Mistake } from '../../engine/mistakes.js';
import { openSurroundings, type Surroundings } from '../../engine/simulator/host.js';
import { scenarioMistakes, scenarioSchema } from '../../engine/simulator/scenario.js';
import { decodeText } from '../../lib/decode-text.js';
import { messageOf, SetupError } from '../../lib/errors.js';
import { decisionFilesNear, readDecisionFile } from './decisions.js';
import { expectationMistakes, expectationSchema } from './expectations.js';
import { TEST_SUFFIX } from './names.js';

const testCase = z.strictObject({
  name: z.string().min(1),
  scenario: scenarioSchema.prefault({}),
  expect: expectationSchema,
});

const testFile = z.strictObject({
  workflow: z.string().optional(),
  calendar: z.string().optional(),
  decisions: z.array(z.string()).optional(),
  cases: z.array(testCase).min(1),
});

export type TestCase = z.output<typeof testCase>;

export interface Suite {
  definition: Definition;
  cases: TestCase[];
  locate: Locate;
  surroundings: Surroundings;
}

export const below = (base: (string | number)[], mistakes: Mistake[]): Mistake[] =>
  mistakes.map((mistake) => ({ ...mistake, path: [...base, ...(mistake.path ?? [])] }));

const refusal = (file: string, problems: Problem[]) =>
  new SetupError(
    firstInFileOrder(problems)
      .map((problem) => `${file}: ${describeProblem(problem)}`)
      .join('\n'),
  );

async function readText(file: string): Promise<string> {
  try {
    return decodeText(await readFile(file));
  } catch (error) {
    throw new SetupError(`${file}: ${messageOf(error)}`);
  }
}

/** Reads a test file and its workflow. Throws SetupError with the mistakes in either. */
export async function readSuite(file: string): Promise<Suite> {
  const read = readYaml(await readText(file));
  if (read.value === undefined) throw refusal(file, read.problems);
  const { value, locate } = read;
  const refuse = (mistakes: Mistake[]) =>
    refusal(
      file,
      mistakes.map((mistake) => place(mistake, locate)),
    );
  const { data, error } = testFile.safeParse(value);
  if (error) throw refuse(explainIssues(error.issues, testFile, value));

  const { workflow, calendar, cases } = data;
  const beside = (path: string) => (isAbsolute(path) ? path : join(dirname(file), path));
  const candidates =
    workflow === undefined
      ? ['.yaml', '.yml', '.json'].map((extension) => file.replace(TEST_SUFFIX, extension))
      : [beside(workflow)];
  const source = candidates.find((candidate) => existsSync(candidate));
  if (source === undefined) {
    const suggestion = 'Set "workflow" to the path of the definition, from this folder.';
    throw refuse([{ path: ['workflow'], message: `There is no file ${candidates[0]}.`, suggestion }]);
  }
  const { definition, problems } = parseDefinition(await readText(source));
  if (!definition) throw refusal(source, problems);

  if (calendar !== undefined) {
    const hours = parseDocument(calendarSchema, await readText(beside(calendar)));
    if (!hours.definition) throw refusal(beside(calendar), hours.problems);
    for (const { scenario } of cases) scenario.calendar ??= hours.definition;
  }

  const uses = decisionUses(definition);
  const files = data.decisions?.map(beside) ?? (uses.length > 0 ? await decisionFilesNear(dirname(file)) : []);
  const decisions = (await Promise.all(files.map(readDecisionFile))).flat();
  const surroundings: Surroundings = {
    ...openSurroundings,
    decision: (key) => decisions.findLast((each) => each.key === key),
  };
  const missing = uses.find(({ key }) => !surroundings.decision(key));
  if (missing) {
    const suggestion = 'Put its file beside this one, or list its path under "decisions".';
    throw refuse([{ path: ['decisions'], message: `Found no decision "${missing.key}".`, suggestion }]);
  }

  const mistakes = cases.flatMap(({ scenario, expect }, index) => [
    ...below(['cases', index, 'scenario'], scenarioMistakes(definition, scenario, openSurroundings)),
    ...below(['cases', index, 'expect'], expectationMistakes(definition, expect)),
  ]);
  if (mistakes.length > 0) throw refuse(mistakes);
  return { definition, cases, locate, surroundings };
}
