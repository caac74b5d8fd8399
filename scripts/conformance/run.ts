import { readdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

import { decodeSource } from '../../src/core/decisions/decode.js';
import { createReadingPace } from '../../src/core/decisions/drafts.js';
import { decide } from '../../src/engine/decisions/evaluate.js';
import { keyOf } from '../../src/engine/decisions/keys.js';
import { describeDecisionProblem } from '../../src/engine/decisions/model.js';
import { readSource, type Review, review } from '../../src/engine/decisions/review.js';
import { messageOf } from '../../src/lib/errors.js';
import { agrees, readTestCases, type TestCase } from './test-cases.js';

export type Verdict = { status: 'passed' | 'failed' | 'unsupported'; reason?: string };

const readXml = async (file: string) => decodeSource('DMN', await readFile(file)).text;

async function load(file: string): Promise<Review> {
  const pace = createReadingPace();
  try {
    return await review(await readSource('DMN', await readXml(file), {}, pace), pace);
  } catch (error) {
    return { decisions: [], problems: [{ kind: 'INVALID', message: messageOf(error) }], warnings: [] };
  }
}

function judge({ decisions, problems }: Review, { type, facts, results }: TestCase): Verdict {
  const refusal = problems.find(({ kind }) => kind === 'UNSUPPORTED') ?? problems[0];
  if (refusal)
    return {
      status: refusal.kind === 'UNSUPPORTED' ? 'unsupported' : 'failed',
      reason: describeDecisionProblem(refusal),
    };
  if (type !== 'decision')
    return { status: 'unsupported', reason: `Only decisions are evaluated, and this calls a ${type}.` };
  if (results.length === 0) return { status: 'failed', reason: 'The case expects nothing.' };
  const live = new Map(decisions.map(({ model: { key }, program }) => [key, { id: key, key, version: 1, program }]));
  for (const { name, expected, isError } of results) {
    const decision = live.get(keyOf(name));
    if (!decision) return { status: 'failed', reason: `The model has no decision "${name}".` };
    const { result, error } = decide(decision, facts, (key) => live.get(key)).evaluation;
    if (error?.code === 'limit_exceeded') return { status: 'unsupported', reason: error.message };
    if (error && !isError) return { status: 'failed', reason: error.message };
    if (!agrees(expected, result)) {
      return {
        status: 'failed',
        reason: `${name}: expected ${JSON.stringify(expected)}, and got ${JSON.stringify(result)}.`,
      };
    }
  }
  return { status: 'passed' };
}

/** Runs every file of test cases below a folder through the importer and the evaluator that the API uses. */
export async function* runConformance(folder: string): AsyncIterable<Verdict & { name: string }> {
  for (const path of (await readdir(folder, { recursive: true })).filter((each) => /\.xml$/i.test(each)).sort()) {
    const file = join(folder, path);
    const suite = readTestCases(await readXml(file));
    if (!suite) continue;
    const model = await load(
      suite.model ? join(dirname(file), suite.model) : file.replace(/(-test-\d+)?\.xml$/i, '.dmn'),
    );
    for (const testCase of suite.cases) yield { name: `${path} ${testCase.id}`, ...judge(model, testCase) };
  }
}
