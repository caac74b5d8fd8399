import { z } from 'zod';

import type { Orm } from '../../db/connection.js';
import { decisionFormats } from '../../db/enums.js';
import { decisionVersions } from '../../db/tables/decisions.js';
import type { Reading } from '../../engine/decisions/formats/reading.js';
import { keyOf } from '../../engine/decisions/keys.js';
import {
  type DecisionProblem,
  describeDecisionProblem,
  type Draft,
  hitPolicies,
  notations,
} from '../../engine/decisions/model.js';
import type { Review } from '../../engine/decisions/review.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { createPace, type Pace } from '../../lib/pacing.js';
import { isStorable, UNSTORABLE } from '../../lib/text.js';
import { line, prose } from '../input.js';
import { isVersion, modelOf } from './decisions.js';
import { decodeSource } from './decode.js';

/** From what a caller sends to decisions that are ready to store or to try. */

const name = line().refine((text) => keyOf(text) !== '', 'must have a letter or a digit');

export const sourceInput = z.object({
  format: z.enum(decisionFormats),
  source: z.string(),
  base64: z.boolean().nullish(),
  charset: line(40).nullish(),
  name: name.nullish(),
  key: name.nullish(),
  fileName: line(1000).nullish(),
});

/** The rest is for the compiler to judge, which can say where a cell is. */
const cell = z.string().refine(isStorable, UNSTORABLE);
const column = { name: line(), type: cell.nullish(), values: cell.nullish() };

export const tableInput = z.object({
  key: name,
  name: line().nullish(),
  description: prose.nullish(),
  hitPolicy: z.enum(hitPolicies),
  loose: z.boolean().nullish(),
  notation: z.enum(notations).nullish(),
  inputs: z.array(z.object({ ...column, name: line(limits.decisionCellLength), expression: cell.nullish() })),
  outputs: z.array(z.object({ ...column, default: cell.nullish() })),
  rows: z.array(z.object({ inputs: z.array(cell), outputs: z.array(cell), note: prose.nullish() })),
});

export type Prepared = Review & { format: z.output<typeof sourceInput>['format'] | null; text: string | null };

export const createReadingPace = (): Pace =>
  createPace(
    limits.decisionImportSeconds * 1000,
    () =>
      new AppError(
        'limit_exceeded',
        `Reading decisions may take ${limits.decisionImportSeconds} seconds. Split the table.`,
      ),
  );

/** The parsers are large, and most processes never need them. */
const parsers = () => import('../../engine/decisions/review.js');

/** A grid or a sheet shows only the table, so what a DMN file put around that table stays as it is. */
async function withSurroundings(orm: Orm, draft: Draft): Promise<Draft> {
  const [current] = await orm
    .select({ model: decisionVersions.model })
    .from(decisionVersions)
    .where(isVersion(draft.model.key));
  const before = current && modelOf(current);
  if (before?.logic.kind !== 'table') return draft;
  const { facts, requires, functions } = before;
  return { ...draft, model: { ...draft.model, facts, requires, functions } };
}

function bytesOf(base64: string): Buffer {
  const bare = base64.replace(/\s+/g, '');
  if (/[^\w+/=-]/.test(bare) || /=[^=]/.test(bare) || bare.length % 4 === 1)
    throw invalidInput({ source: 'is not base64' });
  return Buffer.from(bare, 'base64');
}

export async function prepareSource(
  orm: Orm,
  given: z.output<typeof sourceInput>,
  pace = createReadingPace(),
): Promise<Prepared> {
  const { format, source, base64, charset } = given;
  if (charset && !base64) throw invalidInput({ charset: 'goes only with base64' });
  const { text, assumption } = base64 ? decodeSource(format, bytesOf(source), charset) : { text: source };
  const { readSource, review } = await parsers();
  const reading: Reading = await readSource(format, text, given, pace);
  if (format === 'CSV') reading.drafts = await Promise.all(reading.drafts.map((draft) => withSurroundings(orm, draft)));
  const reviewed = await review(reading, pace);
  if (assumption) reviewed.warnings.unshift({ kind: 'DOUBTFUL', message: assumption });
  return { ...reviewed, format, text };
}

export async function prepareTable(
  orm: Orm,
  { key, name, description, loose, notation, inputs, ...rest }: z.output<typeof tableInput>,
  { warn = true, pace = createReadingPace() } = {},
): Promise<Prepared> {
  const { factExpression, readSheetNotation, review } = await parsers();
  const filled = inputs.map((input) => ({ ...input, expression: input.expression ?? factExpression(input.name) }));
  const given = { ...rest, loose: loose ?? false, inputs: filled };
  const { table, problems } =
    notation === 'SHEET' ? await readSheetNotation(given, pace) : { table: given, problems: [] };
  const logic = { kind: 'table', table } as const;
  const model = { key: keyOf(key), name: name ?? key, description: description || null, logic };
  const draft = await withSurroundings(orm, { model: { ...model, facts: [], requires: [], functions: [] } });
  const drafts = problems.length > 0 ? [] : [draft];
  return { ...(await review({ drafts, problems }, pace, { warn })), format: null, text: null };
}

export function assertSound({ problems }: { problems: DecisionProblem[] }, field: string): void {
  const [first] = problems;
  if (!first) return;
  const code = problems.some(({ kind }) => kind === 'TOO_LARGE') ? 'limit_exceeded' : 'invalid_input';
  const fields = { [field]: describeDecisionProblem(first) };
  throw new AppError(code, problems.map(describeDecisionProblem).join('\n'), { fields, problems });
}
