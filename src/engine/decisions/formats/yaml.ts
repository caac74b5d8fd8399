import { z } from 'zod';

import { isObject, type Json } from '../../../lib/json.js';
import { explainIssues } from '../../definition/explain.js';
import { firstInFileOrder, type Locate, place, type Problem } from '../../definition/problems.js';
import { readYaml } from '../../definition/read-yaml.js';
import { type Mistake, type Path, quote, suggestOneOf } from '../../mistakes.js';
import { Exact } from '../feel/values.js';
import { type DecisionProblem, type Place, problemOf, Refusal, type Table, withinCellLimit } from '../model.js';
import {
  factExpression,
  readHitPolicy,
  readMatching,
  readTests,
  readValue,
  readValueList,
  textLiteral,
} from './cells.js';
import { draftOf, type Naming, type Reading } from './reading.js';
import { isRuleSet, readRuleSet } from './rule-sets.js';

/** It has been read as JSON already. */
const cell = z.custom<Json>((value) => value !== undefined);
const column = { name: z.string().min(1), type: z.string().optional(), values: cell.optional() };
const cellsByName = z.record(z.string(), cell);

const tableFile = z.strictObject({
  key: z.string().optional(),
  name: z.string().optional(),
  description: z.string().optional(),
  hitPolicy: z.string().default('first'),
  matching: z.string().default('exact'),
  inputs: z.array(z.union([z.string(), z.strictObject({ ...column, expression: z.string().optional() })])),
  outputs: z.array(z.union([z.string(), z.strictObject({ ...column, default: cell.optional() })])),
  rows: z.array(
    z.union([
      z.array(cell),
      z.strictObject({ when: cellsByName.default({}), then: cellsByName, note: z.string().optional() }),
    ]),
  ),
});

/** Whether a YAML or JSON file holds a decision. */
export const isDecisionFile = (value: Json) =>
  isRuleSet(value) || (isObject(value) && 'outputs' in value && 'rows' in value);

const fromYaml = ({ line, path, message, suggestion, code }: Problem): DecisionProblem => ({
  kind: code === 'limit_exceeded' ? 'TOO_LARGE' : 'INVALID',
  message: [path && `${path}:`, message, suggestion].filter(Boolean).join(' '),
  line,
});

function literalOf(value: Json): string {
  if (typeof value === 'string') return textLiteral(value);
  if (typeof value === 'number') return new Exact(value).toFixed();
  if (Array.isArray(value)) return `[${value.map(literalOf).join(', ')}]`;
  if (!isObject(value)) return String(value);
  const entries = Object.entries(value).map(([key, entry]) => `${textLiteral(key)}: ${literalOf(entry)}`);
  return `{${entries.join(', ')}}`;
}

const textIn = (text: string) => withinCellLimit(text).trim();

/** YAML has its own numbers, so text in an output stays text, unless it is a formula. */
const outputOf = (value: Json = null) =>
  value === null
    ? ''
    : typeof value === 'string' && value.startsWith('=')
      ? readValue(textIn(value), '.')
      : literalOf(value);

function testsOf(value: Json = null): string {
  if (value === null) return '-';
  if (typeof value === 'string') return readTests(textIn(value), '.');
  if (!Array.isArray(value)) return literalOf(value);
  if (value.length === 0) throw new Refusal('An empty list matches nothing. Write any to match everything.');
  return value.map(itemOf).join(', ');
}

/** In a list, text is one value whatever commas it holds, unless it is a bound, a range or a date. */
function itemOf(item: Json): string {
  const isValue = item === null || (typeof item === 'string' && !/^[<>[(]|\.\.|^\d{4}-\d\d-\d\d$/.test(item));
  return isValue ? literalOf(item) : testsOf(item);
}

export function readYamlDecision(source: string, naming: Naming): Reading {
  const read = readYaml(source);
  if (read.value === undefined) return { drafts: [], problems: read.problems.map(fromYaml) };
  const { value, locate } = read;
  const refuse = (mistakes: Mistake[]) => ({
    drafts: [],
    problems: firstInFileOrder(mistakes.map((mistake) => place(mistake, locate))).map(fromYaml),
  });
  if (isRuleSet(value)) {
    const { logic, own, mistakes } = readRuleSet(value);
    return mistakes.length > 0
      ? refuse(mistakes)
      : { drafts: [draftOf(naming, own, own.description, logic)], problems: [] };
  }
  const { data, error } = tableFile.safeParse(value);
  return error ? refuse(explainIssues(error.issues, tableFile, value)) : tableOf(data, naming, locate);
}

function tableOf(file: z.output<typeof tableFile>, naming: Naming, locate: Locate): Reading {
  const problems: DecisionProblem[] = [];
  const lineOf = (path: Path) => locate(path, '').line;
  function attempt<Result>(path: Path, read: () => Result, within: Place = {}): Result | undefined {
    try {
      return read();
    } catch (error) {
      return void problems.push(problemOf(error, { ...within, line: lineOf(path) }));
    }
  }

  const inputs = file.inputs.map((given, index) => {
    const { name, type, values, expression } = typeof given === 'string' ? { name: given } : given;
    const allowed = values === undefined ? undefined : attempt(['inputs', index], () => testsOf(values));
    return { name, expression: expression ?? factExpression(name), type, values: allowed };
  });
  const outputs = file.outputs.map((given, index) => {
    const { name, type, values, default: otherwise } = typeof given === 'string' ? { name: given } : given;
    const listed = () =>
      typeof values === 'string' ? readValueList(textIn(values), '.') : [values ?? []].flat().map(literalOf).join(', ');
    const path = ['outputs', index];
    return { name, type, values: attempt(path, listed), default: attempt(path, () => outputOf(otherwise)) };
  });

  const inOrder = (cells: Record<string, Json>, columns: { name: string }[]) => {
    const names = columns.map(({ name }) => name);
    const unknown = Object.keys(cells).find((name) => !names.includes(name));
    if (unknown !== undefined)
      throw new Refusal(`There is no such column as ${quote(unknown)}. ${suggestOneOf(unknown, names)}`);
    return names.map((name) => (Object.hasOwn(cells, name) ? (cells[name] ?? null) : null));
  };
  const rows = file.rows.map((given, index): Table['rows'][number] => {
    const [path, row] = [['rows', index], index + 1];
    const cells = Array.isArray(given)
      ? given
      : (attempt(path, () => [...inOrder(given.when, inputs), ...inOrder(given.then, outputs)], { row }) ?? []);
    const texts = cells.map(
      (value, at) =>
        attempt(path, () => (at < inputs.length ? testsOf : outputOf)(value), { row, column: at + 1 }) ?? '',
    );
    return {
      inputs: texts.slice(0, inputs.length),
      outputs: texts.slice(inputs.length),
      note: Array.isArray(given) ? null : given.note,
    };
  });

  const hitPolicy = attempt(['hitPolicy'], () => readHitPolicy(file.hitPolicy));
  const loose = attempt(['matching'], () => readMatching(file.matching)) ?? false;
  if (!hitPolicy || problems.length > 0) return { drafts: [], problems };
  const draft = draftOf(naming, file, file.description, {
    kind: 'table',
    table: { hitPolicy, loose, inputs, outputs, rows },
  });
  const pathOf = ({ row, column: at }: Place): Path =>
    row ? ['rows', row - 1] : !at ? [] : at > inputs.length ? ['outputs', at - inputs.length - 1] : ['inputs', at - 1];
  return { drafts: [{ ...draft, locate: (within) => ({ line: lineOf(pathOf(within)) }) }], problems };
}
