import { remember } from '../../lib/collections.js';
import { limits } from '../../lib/limits.js';
import type { Pace } from '../../lib/pacing.js';
import { MAX_PROBLEMS } from '../definition/problems.js';
import { quote, suggestOneOf } from '../mistakes.js';
import { type Program, PROGRAM_FORMAT } from './evaluate.js';
import { parseTests, parseValue } from './feel/parse.js';
import { type Expression, type ParsedTable, simpleTypes, type Tests, type Type } from './feel/syntax.js';
import type { Parsed } from './feel/tree-reader.js';
import { foldName } from './keys.js';
import {
  type Column,
  type DecisionProblem,
  type Logic,
  type Model,
  type Place,
  problemOf,
  type Table,
} from './model.js';
import { temporalMistake } from './temporal-cells.js';

export interface Compiled {
  /** Absent if there are problems. */
  program?: Program;
  /** The facts that it declares or reads. */
  factNames: string[];
  problems: DecisionProblem[];
  warnings: DecisionProblem[];
}

function* fieldNames(type: Type<string> = {}): Iterable<string> {
  if (type.items) yield* fieldNames(type.items);
  for (const [name, field] of type.fields ?? []) yield* [name, ...fieldNames(field)];
}

/** The names that a boxed expression defines, at any depth. */
function* namesIn(logic: Model['logic']): Iterable<string> {
  if (logic.kind === 'list') for (const item of logic.items) yield* namesIn(item);
  if (logic.kind === 'invocation') for (const binding of logic.bindings) yield* namesIn(binding.logic);
  if (logic.kind === 'context') for (const entry of logic.entries) yield* [entry.name ?? '', ...namesIn(entry.logic)];
  if (logic.kind === 'function') {
    for (const { name, type } of logic.parameters) yield* [name, ...fieldNames(type)];
    yield* namesIn(logic.body);
  }
}

export function sizeProblem(rows: number, columns: number): DecisionProblem | undefined {
  const over = (
    [
      [rows, limits.decisionRows, 'rows'],
      [columns, limits.decisionColumns, 'columns'],
      [rows * columns, limits.decisionCells, 'cells'],
    ] as const
  ).find(([count, most]) => count > most);
  return over && { kind: 'TOO_LARGE', message: `A table has at most ${over[1]} ${over[2]}. Split this one.` };
}

/** Parses all of a model's FEEL, each different cell of a column once. */
export async function compile(model: Model, pace: Pace): Promise<Compiled> {
  const problems: DecisionProblem[] = [];
  const warnings: DecisionProblem[] = [];
  const defined = new Set([
    ...model.requires.map(({ name }) => name),
    ...model.functions.flatMap(({ name, logic }) => [name, ...namesIn(logic)]),
    ...namesIn(model.logic),
  ]);
  const facts = new Set(model.facts.map(({ name }) => name));
  const known = [...new Set([...defined, ...facts, ...model.facts.flatMap(({ type }) => [...fieldNames(type)])])];
  const refuse = (message: string, place: Place = {}) => void problems.push({ kind: 'INVALID', message, ...place });

  async function read<Result>(
    parse: (text: string, known: string[]) => Parsed<Result>,
    text: string,
    place: Place,
  ): Promise<Result | undefined> {
    if (problems.length >= MAX_PROBLEMS) return undefined;
    return pace(() => {
      try {
        const { parsed, reads } = parse(text, known);
        for (const name of reads.filter((each) => !defined.has(each) && !facts.has(each))) {
          facts.add(name);
          // Most often it is text that lacks its quotes.
          const isBare = place.row !== undefined && text.trim().replace(/^[<>]=?\s*/, '') === name;
          const message = `${name} is read as a fact. If it is text, write "${name}".`;
          if (isBare) warnings.push({ kind: 'DOUBTFUL', message, ...place });
        }
        return parsed;
      } catch (error) {
        return void problems.push(problemOf(error, place));
      }
    });
  }

  const value = async (text: string, place: Place = {}): Promise<Expression> =>
    (await read(parseValue, text, place)) ?? ['literal', null];
  const tests = async (text: string, place: Place = {}): Promise<Tests> =>
    (await read(parseTests, text, place)) ?? { any: [] };

  /** One after another, so that problems come in order. */
  async function each<Item, Result>(items: Item[], make: (item: Item, index: number) => Promise<Result>) {
    const results: Result[] = [];
    for (const [index, item] of items.entries()) results.push(await make(item, index));
    return results;
  }

  async function typeOf({ is, items, fields, values }: Type<string> = {}, place: Place = {}): Promise<Type> {
    return {
      is,
      items: items && (await typeOf(items)),
      fields:
        fields && (await each(fields, async ([name, type]): Promise<[string, Type]> => [name, await typeOf(type)])),
      values: values?.trim() ? await tests(values, place) : undefined,
    };
  }

  function checkTemporal(
    type: Column['type'],
    cell: Expression[],
    place: Place,
    options: { readsText: boolean },
  ): void {
    const mistake = problems.length < MAX_PROBLEMS && temporalMistake(type, cell, options);
    if (mistake) refuse(mistake, place);
  }

  async function columnOf({ name, type, values }: Column, column: number) {
    const types: readonly string[] = simpleTypes;
    if (type && !types.includes(type)) refuse(`${quote(type)} is not a type. ${suggestOneOf(type, types)}`, { column });
    const parsed = await typeOf({ is: type ?? undefined, values: values ?? undefined }, { column });
    checkTemporal(type, parsed.values?.any ?? [], { column }, { readsText: true });
    return { name, type: parsed };
  }

  async function inputCell(text: string, type: Column['type'], place: Place): Promise<Tests> {
    const parsed = await tests(text, place);
    checkTemporal(type, parsed.any, place, { readsText: false });
    return parsed;
  }
  async function outputCell(text: string, type: Column['type'], place: Place): Promise<Expression> {
    const parsed = await value(text, place);
    checkTemporal(type, [parsed], place, { readsText: true });
    return parsed;
  }

  async function tableOf(table: Table): Promise<Expression> {
    const { hitPolicy, loose } = table;
    const before = problems.length;
    problems.push(...shapeProblems(table));
    if (problems.length > before) return ['literal', null];
    const inputs = await each(table.inputs, async (input, index): Promise<ParsedTable['inputs'][number]> => ({
      ...(await columnOf(input, index + 1)),
      expression: await value(input.expression, { column: index + 1 }),
      cells: [],
    }));
    const outputs = await each(table.outputs, async (output, index): Promise<ParsedTable['outputs'][number]> => ({
      ...(await columnOf(output, inputs.length + index + 1)),
      default: output.default?.trim()
        ? await outputCell(output.default, output.type, { column: inputs.length + index + 1 })
        : undefined,
      cells: [],
    }));
    const seen = new Map<number, Map<string, number>>();
    const rows = await each(table.rows, async (given, index) => {
      const row: number[] = [];
      for (const [column, text] of [...given.inputs, ...given.outputs].entries()) {
        const places = remember(seen, column, () => new Map());
        if (!places.has(text)) {
          places.set(text, places.size);
          const place = { row: index + 1, column: column + 1 };
          const [input, output] = [inputs[column], outputs[column - inputs.length]];
          input?.cells.push(await inputCell(text, input.type.is, place));
          output?.cells.push(await outputCell(text, output.type.is, place));
        }
        row.push(places.get(text) ?? 0);
      }
      return row;
    });
    return ['table', { hitPolicy, loose, inputs, outputs, rows }];
  }

  async function logicOf(logic: Logic): Promise<Expression> {
    const named = async (entry: { name?: string; logic: Logic }): Promise<[string, Expression]> => [
      entry.name ?? '',
      await logicOf(entry.logic),
    ];
    switch (logic.kind) {
      case 'table':
        return tableOf(logic.table);
      case 'literal':
        return value(logic.text);
      case 'list':
        return ['list', await each(logic.items, logicOf)];
      case 'context': {
        const entries = await each(logic.entries, named);
        const last = entries.at(-1);
        return last?.[0] === '' ? ['context', entries.slice(0, -1), last[1]] : ['context', entries];
      }
      case 'function': {
        const typed = await each(logic.parameters, async ({ name, type }): Promise<[string, Type]> => [
          name,
          await typeOf(type),
        ]);
        return ['function', typed, await logicOf(logic.body)];
      }
      case 'invocation': {
        const bindings = await each(logic.bindings, named);
        return [
          'call',
          await logicOf(logic.callee),
          bindings.map(([, given]) => given),
          bindings.map(([name]) => name),
        ];
      }
    }
  }

  const program: Program = {
    format: PROGRAM_FORMAT,
    facts: await each(model.facts, async ({ name, type }): Promise<[string, Type]> => [name, await typeOf(type)]),
    requires: model.requires,
    functions: await each(model.functions, async ({ name, logic }): Promise<[string, Expression]> => [
      name,
      await logicOf(logic),
    ]),
    logic: model.logic.kind === 'rules' ? model.logic : await logicOf(model.logic),
    type: await typeOf(model.type),
  };
  return { program: problems.length === 0 ? program : undefined, factNames: [...facts], problems, warnings };
}

function shapeProblems({ hitPolicy, inputs, outputs, rows }: Table): DecisionProblem[] {
  const tooLarge = sizeProblem(rows.length, inputs.length + outputs.length);
  if (tooLarge) return [tooLarge];
  const found: (Place & { message: string })[] = [];
  if (outputs.length === 0) found.push({ message: 'A table needs an output column.' });
  if (hitPolicy.startsWith('COLLECT_') && outputs.length > 1) {
    found.push({
      message: `The hit policy ${hitPolicy} takes one output column, and this table has ${outputs.length}.`,
    });
  }
  for (const [index, { expression }] of inputs.entries()) {
    if (!expression.trim()) found.push({ message: 'This input has no expression.', column: index + 1 });
  }
  for (const [index, { name }] of outputs.entries()) {
    const column = inputs.length + index + 1;
    if (outputs.length > 1 && !name) found.push({ message: 'Each of several outputs needs a name.', column });
    else if (outputs.findIndex((other) => foldName(other.name) === foldName(name)) < index) {
      found.push({ message: `Two outputs are named ${quote(name)}.`, column });
    }
  }
  for (const [index, row] of rows.entries()) {
    if (row.inputs.length === inputs.length && row.outputs.length === outputs.length) continue;
    const message = `This row has ${row.inputs.length} inputs and ${row.outputs.length} outputs, and the table has ${inputs.length} and ${outputs.length}.`;
    found.push({ message, row: index + 1 });
  }
  return found.slice(0, MAX_PROBLEMS).map((problem) => ({ kind: 'INVALID', ...problem }));
}
