import type { HitPolicy as Policy, Notation, Table } from '../engine/decisions/model.js';
import { builder, defineEnum, type InputFields } from './builder.js';

/** A table's structure, to read and to publish. The two have the same fields, so that a grid can send back what it got. */

const HitPolicy = defineEnum<Policy>('HitPolicy', 'How the rows that match make the result.', {
  UNIQUE: 'The one row. Several fail the evaluation.',
  ANY: 'Any of the rows. It fails if their outputs differ.',
  FIRST: 'The first row.',
  PRIORITY: "The row whose outputs come first in their columns' `values`.",
  RULE_ORDER: 'A list, in the order of the rows.',
  OUTPUT_ORDER: "A list, in the order of the output columns' `values`.",
  COLLECT: 'A list.',
  COLLECT_SUM: 'The sum of the outputs.',
  COLLECT_MIN: 'The least output.',
  COLLECT_MAX: 'The greatest output.',
  COLLECT_COUNT: 'How many rows match.',
});

export const CellNotation = defineEnum<Notation>(
  'CellNotation',
  "How a table's cells, values and defaults are written.",
  {
    FEEL: 'As they are stored, such as `"IOP", "PHP"` or `[9..16]`.',
    SHEET: "As in a CSV file, such as `IOP, PHP` or `9-16`. An input's expression is empty where it is the default.",
  },
);

const described = {
  name: { description: "The column's heading. Several outputs make an object with these as keys." },
  type: {
    description:
      'string, number, boolean, date, time, date and time, days and time duration, or years and months duration.',
  },
  values: { description: "The values that it may have, as FEEL tests. An output's are in order of priority." },
  expression: { description: 'The FEEL that gives its value. By default, the fact that has its name.' },
  default: { description: 'The FEEL that gives its value when no row matches.' },
  tests: { description: 'FEEL unary tests, one for each input. `-` matches anything.' },
  results: { description: 'FEEL expressions, one for each output. An empty one is null.' },
  note: { description: 'For readers.' },
  hitPolicy: { description: 'How the rows that match make the result.' },
  loose: { description: 'Whether text matches in any letter case, and `"12"` matches `12`.' },
  inputs: { description: 'The columns that are tested.' },
  outputs: { description: 'The columns that make the result.' },
  rows: { description: 'The rules, in order.' },
};

const InputColumn = builder.objectRef<Table['inputs'][number]>('DecisionInputColumn').implement({
  description: 'A column that rows test.',
  fields: (t) => ({
    name: t.exposeString('name', described.name),
    expression: t.exposeString('expression', described.expression),
    type: t.exposeString('type', { ...described.type, nullable: true }),
    values: t.exposeString('values', { ...described.values, nullable: true }),
  }),
});

const OutputColumn = builder.objectRef<Table['outputs'][number]>('DecisionOutputColumn').implement({
  description: 'A column of results.',
  fields: (t) => ({
    name: t.exposeString('name', described.name),
    type: t.exposeString('type', { ...described.type, nullable: true }),
    values: t.exposeString('values', { ...described.values, nullable: true }),
    default: t.exposeString('default', { ...described.default, nullable: true }),
  }),
});

const Row = builder.objectRef<Table['rows'][number]>('DecisionRow').implement({
  description: 'One rule.',
  fields: (t) => ({
    inputs: t.exposeStringList('inputs', described.tests),
    outputs: t.exposeStringList('outputs', described.results),
    note: t.exposeString('note', { ...described.note, nullable: true }),
  }),
});

export const DecisionTable = builder.objectRef<Table>('DecisionTable').implement({
  description: "A decision's columns and rows.",
  fields: (t) => ({
    hitPolicy: t.expose('hitPolicy', { type: HitPolicy, ...described.hitPolicy }),
    loose: t.exposeBoolean('loose', described.loose),
    inputs: t.expose('inputs', { type: [InputColumn], ...described.inputs }),
    outputs: t.expose('outputs', { type: [OutputColumn], ...described.outputs }),
    rows: t.expose('rows', { type: [Row], ...described.rows }),
    rowCount: t.int({ description: 'How many rows it has.', resolve: ({ rows }) => rows.length }),
  }),
});

const columnFields = (t: InputFields) => ({
  name: t.string({ ...described.name, required: true }),
  type: t.string(described.type),
  values: t.string(described.values),
});

const InputColumnInput = builder.inputType('DecisionInputColumnInput', {
  description: 'A column that rows test.',
  fields: (t) => ({ ...columnFields(t), expression: t.string(described.expression) }),
});

const OutputColumnInput = builder.inputType('DecisionOutputColumnInput', {
  description: 'A column of results.',
  fields: (t) => ({ ...columnFields(t), default: t.string(described.default) }),
});

const RowInput = builder.inputType('DecisionRowInput', {
  description: 'One rule.',
  fields: (t) => ({
    inputs: t.stringList({ ...described.tests, required: true }),
    outputs: t.stringList({ ...described.results, required: true }),
    note: t.string(described.note),
  }),
});

export const DecisionTableInput = builder.inputType('DecisionTableInput', {
  description: 'A decision table by its structure.',
  fields: (t) => ({
    key: t.string({ required: true, description: "The decision's key." }),
    name: t.string({ description: 'The name to show; by default the key.' }),
    description: t.string({ description: 'What it is for.' }),
    hitPolicy: t.field({ type: HitPolicy, ...described.hitPolicy, required: true }),
    loose: t.boolean(described.loose),
    notation: t.field({ type: CellNotation, description: 'How its cells are written; FEEL by default.' }),
    inputs: t.field({ type: [InputColumnInput], ...described.inputs, required: true }),
    outputs: t.field({ type: [OutputColumnInput], ...described.outputs, required: true }),
    rows: t.field({ type: [RowInput], ...described.rows, required: true }),
  }),
});
