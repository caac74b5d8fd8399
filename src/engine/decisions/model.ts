import type { Json } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import type { Condition } from '../conditions/schema.js';
import type { Type } from './feel/syntax.js';

/** A decision as its author wrote it, whatever the file's format. It is stored, so these shapes are a data format. */

export const hitPolicies = [
  'UNIQUE',
  'ANY',
  'FIRST',
  'PRIORITY',
  'RULE_ORDER',
  'OUTPUT_ORDER',
  'COLLECT',
  'COLLECT_SUM',
  'COLLECT_MIN',
  'COLLECT_MAX',
  'COLLECT_COUNT',
] as const;
export type HitPolicy = (typeof hitPolicies)[number];

/** How a caller writes cells. Only FEEL is stored. */
export const notations = ['FEEL', 'SHEET'] as const;
export type Notation = (typeof notations)[number];

export interface Column {
  name: string;
  /** One of FEEL's simple types. */
  type?: string | null;
  /** The values that it may have, as unary tests. An output's are in order of priority. */
  values?: string | null;
}

/** Every expression and cell is FEEL. */
export interface Table {
  hitPolicy: HitPolicy;
  /** Whether text matches in any letter case, and `"12"` matches `12`. */
  loose: boolean;
  inputs: (Column & { expression: string })[];
  outputs: (Column & { default?: string | null })[];
  rows: { inputs: string[]; outputs: string[]; note?: string | null }[];
}

export type Variable = { name: string; type?: Type<string> };

/** DMN's boxed expressions. */
export type Logic =
  | { kind: 'table'; table: Table }
  | { kind: 'literal'; text: string }
  /** An entry without a name comes last, and is the result. */
  | { kind: 'context'; entries: { name?: string; logic: Logic }[] }
  | { kind: 'list'; items: Logic[] }
  | { kind: 'function'; parameters: Variable[]; body: Logic }
  | { kind: 'invocation'; callee: Logic; bindings: { name: string; logic: Logic }[] };

/** In the order of firing. `row` is a rule's place in its file, and its condition reads the facts as `input`. */
export type RuleSet = { kind: 'rules'; rules: { row: number; when: Condition; event: Json }[] };

export interface Model {
  key: string;
  name: string;
  description: string | null;
  /** The facts that it declares. It may read others. */
  facts: Variable[];
  /** The decisions whose results it reads, and the names that it knows them by. */
  requires: { name: string; key: string }[];
  functions: { name: string; logic: Logic }[];
  logic: Logic | RuleSet;
  type?: Type<string>;
}

export interface Place {
  /** A table's row, and its column among the inputs and then the outputs. Both count from 1. */
  row?: number;
  column?: number;
  /** In the file. */
  line?: number;
  /** As a spreadsheet names it. */
  cell?: string;
}

export type ProblemKind =
  'INVALID' | 'AMBIGUOUS' | 'UNSUPPORTED' | 'TOO_LARGE' | 'OVERLAP' | 'UNREACHABLE' | 'DOUBTFUL';

export interface DecisionProblem extends Place {
  kind: ProblemKind;
  message: string;
  /** The key of the decision that it is in. */
  decision?: string;
  otherRows?: number[];
}

export interface Draft {
  model: Model;
  /** What its reader found doubtful. */
  warnings?: DecisionProblem[];
  /** Where a row and column of its table are in the file. */
  locate?(place: Place): Place;
}

/** Stops the reading of a cell or a file. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly kind: ProblemKind = 'INVALID',
    readonly place: Place = {},
  ) {
    super(message);
  }
}

export function withinCellLimit(text: string): string {
  if (text.length <= limits.decisionCellLength) return text;
  throw new Refusal(`This is longer than ${limits.decisionCellLength} characters.`, 'TOO_LARGE');
}

export function problemOf(error: unknown, place: Place = {}): DecisionProblem {
  if (!(error instanceof Refusal)) throw error;
  return { kind: error.kind, message: error.message, ...place, ...error.place };
}

export function describeDecisionProblem({ decision, row, column, line, cell, message }: DecisionProblem): string {
  const inTable = [row && `row ${row}`, column && `column ${column}`];
  const where = [decision, ...(cell ? [`cell ${cell}`] : [line && `line ${line}`, ...inTable])].filter(Boolean);
  return where.length > 0 ? `${where.join(', ')}: ${message}` : message;
}
