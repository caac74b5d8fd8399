import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';

import { decodeSource } from '../../core/decisions/decode.js';
import { createReadingPace } from '../../core/decisions/drafts.js';
import type { DecisionFormat } from '../../db/enums.js';
import type { LiveDecision } from '../../engine/decisions/evaluate.js';
import { describeDecisionProblem } from '../../engine/decisions/model.js';
import { readYaml } from '../../engine/definition/read-yaml.js';
import { messageOf, SetupError } from '../../lib/errors.js';

const formats = new Map<string, DecisionFormat>([
  ['.dmn', 'DMN'],
  ['.csv', 'CSV'],
  ['.yaml', 'YAML'],
  ['.yml', 'YAML'],
  ['.json', 'YAML'],
]);

const formatOf = (file: string) => formats.get(extname(file).toLowerCase());

/** The decisions in one file, as `importDecisions` would read it. Throws SetupError with its mistakes. */
export async function readDecisionFile(file: string): Promise<LiveDecision[]> {
  const { readSource, review } = await import('../../engine/decisions/review.js');
  try {
    const format = formatOf(file);
    if (!format) throw new Error(`A decision's file ends in one of ${[...formats.keys()].join(' ')}.`);
    const pace = createReadingPace();
    const reading = await readSource(format, decodeSource(format, await readFile(file)).text, { fileName: file }, pace);
    const { decisions, problems } = await review(reading, pace, { warn: false });
    if (problems.length > 0) throw new Error(problems.map(describeDecisionProblem).join(`\n${file}: `));
    return decisions.map(({ model: { key }, program }) => ({ id: key, key, version: 1, program }));
  } catch (error) {
    throw new SetupError(`${file}: ${messageOf(error)}`);
  }
}

/** The files of decisions in a test's folder, and in a `decisions` folder inside it or beside it. */
export async function decisionFilesNear(folder: string): Promise<string[]> {
  const { isDecisionFile } = await import('../../engine/decisions/review.js');
  const found = new Set<string>();
  for (const place of [join(folder, '..', 'decisions'), join(folder, 'decisions'), folder]) {
    for (const name of (await readdir(place).catch(() => [])).sort()) {
      const [file, format] = [join(place, name), formatOf(name)];
      if (!format || name.startsWith('.')) continue;
      const isOther =
        format === 'YAML' && place === folder && !isDecisionFile(readYaml(await readFile(file, 'utf8')).value ?? null);
      if (!isOther) found.add(file);
    }
  }
  return [...found];
}
