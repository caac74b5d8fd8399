import type { HitPolicy } from '../model.js';

/** Parsed FEEL. It is stored with each version of a decision, so these shapes are a data format: add, never change. */

export const simpleTypes = [
  'string',
  'number',
  'boolean',
  'date',
  'time',
  'date and time',
  'days and time duration',
  'years and months duration',
] as const;

/** `Values` is how the allowed values are held: as text, or parsed. With no field set, it admits anything. */
export interface Type<Values = Tests> {
  /** A simple type, or list, context, range or function. */
  is?: string;
  items?: Type<Values>;
  fields?: [name: string, type: Type<Values>][];
  values?: Values;
}

export type Comparator = '=' | '!=' | '<' | '<=' | '>' | '>=';
export type Operator = '+' | '-' | '*' | '/' | '**';
export type Loop = [name: string, over: Expression, to?: Expression];

export type Expression =
  | ['literal', string | boolean | null]
  | ['number', string]
  | ['name', string]
  | ['path', Expression, string]
  | ['filter', Expression, Expression]
  | ['negate', Expression]
  | ['arithmetic', Operator, Expression, Expression]
  | ['compare', Comparator, Expression, Expression]
  | ['and' | 'or', Expression, Expression]
  | ['in', Expression, Expression[]]
  /** `< 5` */
  | ['unary', Comparator, Expression]
  /** A unary test that reads `?`. */
  | ['predicate', Expression]
  | ['range', from: Expression, to: Expression, fromIncluded: boolean, toIncluded: boolean]
  | ['if', Expression, Expression, Expression]
  | ['for' | 'some' | 'every', Loop[], Expression]
  | ['list', Expression[]]
  | ['context', entries: [string, Expression][], result?: Expression]
  | ['function', parameters: [string, Type][], body: Expression]
  | ['call', callee: Expression, given: Expression[], names?: string[]]
  | ['instance', Expression, Type]
  | ['table', ParsedTable];

/** An input cell. With no tests it is `-`. */
export interface Tests {
  any: Expression[];
  not?: true;
}

interface ParsedColumn<Cell> {
  name: string;
  type: Type;
  /** Its different cells. A row holds a place in this list. */
  cells: Cell[];
}

export interface ParsedTable {
  hitPolicy: HitPolicy;
  loose: boolean;
  inputs: (ParsedColumn<Tests> & { expression: Expression })[];
  outputs: (ParsedColumn<Expression> & { default?: Expression })[];
  /** The inputs, then the outputs. */
  rows: number[][];
}
