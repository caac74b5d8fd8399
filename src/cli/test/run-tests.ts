import { stat } from 'node:fs/promises';

import { describeProblem } from '../../core/versioned/sources.js';
import { firstInFileOrder, place } from '../../engine/definition/problems.js';
import { simulate, type SimulationResult } from '../../engine/simulator/simulate.js';
import { AppError, SetupError } from '../../lib/errors.js';
import { findFiles } from '../apply/files.js';
import { formatDuration, unmetExpectations } from './expectations.js';
import { TEST_SUFFIX } from './names.js';
import { below, readSuite, type Suite, type TestCase } from './suite.js';

const STEPS_SHOWN = 20;

/** Runs one test file, or all below a folder, and says whether every case passed. */
export async function runTests(path: string, print: (line: string) => void): Promise<boolean> {
  const stats = await stat(path).catch(() => Promise.reject(new SetupError(`There is no folder or file at ${path}.`)));
  const files = (stats.isDirectory() ? await findFiles(path) : [path]).filter((file) => TEST_SUFFIX.test(file));
  if (files.length === 0) throw new SetupError(`Found no tests in ${path}. A test file's name ends in .test.yaml.`);

  const counts = { passed: 0, failed: 0, unread: 0 };
  for (const file of files) {
    print(file);
    try {
      const suite = await readSuite(file);
      for (const [index, testCase] of suite.cases.entries()) {
        const report = failureReport(suite, testCase, index);
        counts[report ? 'failed' : 'passed'] += 1;
        print(`  ${report ? 'FAIL' : 'ok  '}  ${testCase.name}`);
        for (const line of report ?? []) print(`        ${line}`);
      }
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      counts.unread += 1;
      for (const line of error.message.split('\n')) print(`  ERROR ${line}`);
    }
  }
  const { passed, failed, unread } = counts;
  print(`${passed} passed, ${failed} failed${unread > 0 ? `, ${unread} of ${files.length} files not run` : ''}`);
  return failed + unread === 0;
}

function failureReport({ definition, locate, surroundings }: Suite, { scenario, expect }: TestCase, index: number) {
  try {
    const result = simulate(definition, scenario, surroundings);
    const unmet = below(['cases', index, 'expect'], unmetExpectations(expect, result));
    if (unmet.length === 0) return undefined;
    return [...firstInFileOrder(unmet.map((mistake) => place(mistake, locate))).map(describeProblem), ...story(result)];
  } catch (error) {
    if (error instanceof AppError) return [error.message];
    throw error;
  }
}

function story({ status, error, startedAt, elapsedMs, steps }: SimulationResult): string[] {
  if (status === null) return ['The event does not meet the trigger.'];
  const which = steps.length > STEPS_SHOWN ? `The last ${STEPS_SHOWN} of ${steps.length} steps` : 'Its steps';
  return [
    `It was ${status} after ${formatDuration(elapsedMs)}.${error ? ` ${error.code}: ${error.message}` : ''}`,
    `${which}:`,
    ...steps.slice(-STEPS_SHOWN).map((run) => {
      const start = `+${formatDuration(run.startedAt - startedAt)}`;
      return `  ${start.padEnd(9)} ${run.status.padEnd(9)} ${run.path}${run.error ? ` (${run.error.code})` : ''}`;
    }),
  ];
}
