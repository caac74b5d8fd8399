import { remember } from '../../../lib/collections.js';
import type { Pace } from '../../../lib/pacing.js';
import { MAX_PROBLEMS } from '../../definition/problems.js';
import { sizeProblem } from '../compile.js';
import { type DecisionProblem, type Place, problemOf, type Table, withinCellLimit } from '../model.js';
import { factExpression, readTests, readValue, readValueList, tidy } from './cells.js';
import { spell } from './csv-export.js';

/** Between FEEL and a table whose cells are written as a sheet's are, which is what people type into a grid. */

/** `readSheetNotation` gives the same table back. */
export function inSheetNotation({ inputs, outputs, rows, ...rest }: Table): Table {
  const [tests, values] = [new Map<string, string>(), new Map<string, string>()];
  return {
    ...rest,
    inputs: inputs.map((input) => ({
      ...input,
      expression: input.expression === factExpression(input.name) ? '' : input.expression,
      values: spell(input.values, readTests) || null,
    })),
    outputs: outputs.map((output) => ({
      ...output,
      values: spell(output.values, readValueList) || null,
      default: spell(output.default, readValue) || null,
    })),
    rows: rows.map((row) => ({
      ...row,
      inputs: row.inputs.map((cell) => remember(tests, cell, () => spell(cell, readTests))),
      outputs: row.outputs.map((cell) => remember(values, cell, () => spell(cell, readValue) || '-')),
    })),
  };
}

export async function readSheetNotation(
  given: Table,
  pace: Pace,
): Promise<{ table: Table; problems: DecisionProblem[] }> {
  const tooLarge = sizeProblem(given.rows.length, given.inputs.length + given.outputs.length);
  if (tooLarge) return { table: given, problems: [tooLarge] };
  const problems: DecisionProblem[] = [];
  function cell(text: string, read: typeof readValue, place: Place): string {
    try {
      return read(withinCellLimit(text).startsWith('=') ? text : tidy(text), '.');
    } catch (error) {
      problems.push(problemOf(error, place));
      return '';
    }
  }
  const ifGiven = (text: string | null | undefined, read: typeof readValue, column: number) =>
    text?.trim() ? cell(text, read, { column }) : null;

  const firstOutput = given.inputs.length + 1;
  const inputs = given.inputs.map((input, at) => ({
    ...input,
    expression: input.expression.trim() || factExpression(input.name),
    values: ifGiven(input.values, readTests, at + 1),
  }));
  const outputs = given.outputs.map((output, at) => ({
    ...output,
    values: ifGiven(output.values, readValueList, firstOutput + at),
    default: ifGiven(output.default, readValue, firstOutput + at),
  }));
  const rows: Table['rows'] = [];
  for (const [index, rule] of given.rows.entries()) {
    if (problems.length >= MAX_PROBLEMS) break;
    const row = index + 1;
    // As a rule it would match everything, and hide the rows below it.
    if ([...rule.inputs, ...rule.outputs].every((text) => !tidy(text)))
      problems.push({ kind: 'AMBIGUOUS', message: 'This row is empty. Fill it in, or remove it.', row });
    const read = () => ({
      inputs: rule.inputs.map((text, at) => cell(text, readTests, { row, column: at + 1 })),
      outputs: rule.outputs.map((text, at) => cell(text, readValue, { row, column: firstOutput + at })),
    });
    rows.push({ ...rule, ...(await pace(read)) });
  }
  return { table: { ...given, inputs, outputs, rows }, problems };
}
