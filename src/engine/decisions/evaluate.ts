import { remember } from '../../lib/collections.js';
import { isObject, type Json, type JsonObject } from '../../lib/json.js';
import { formatBytes, limits } from '../../lib/limits.js';
import { makeStorable } from '../../lib/text.js';
import { evaluate } from '../conditions.js';
import { createBudget, type Spend } from '../conditions/budget.js';
import type { Failure } from '../protocol.js';
import { StepError } from '../steps/step-type.js';
import { Interpreter, type Scope } from './feel/interpreter.js';
import type { Expression, Type } from './feel/syntax.js';
import { type Context, failure, fromJson, toJson, type Value } from './feel/values.js';
import { foldName } from './keys.js';
import type { Model, RuleSet } from './model.js';
import { applyTable, expectation } from './table.js';

/** Of a stored program, and of the model beside it. Raise it for anything that an earlier release would misread. */
export const PROGRAM_FORMAT = 1;

/** A model with all of its FEEL parsed. It is stored, so that running it takes no parser. */
export interface Program {
  format: number;
  facts: [name: string, type: Type][];
  requires: Model['requires'];
  functions: [name: string, body: Expression][];
  logic: Expression | RuleSet;
  type: Type;
}

export interface LiveDecision {
  id: string;
  key: string;
  version: number;
  program: Program;
}

/** The current version of a decision. It may throw Unloaded. */
export type FindDecision = (key: string) => LiveDecision | undefined;

export interface Evaluation {
  decisionId: string;
  key: string;
  version: number;
  facts: JsonObject;
  /** They count from 1, and are in the order of the result. */
  matchedRows: number[];
  result: Json;
  error: Failure | null;
}

/** `all` ends with the evaluation that was asked for, and has those of the decisions that it requires before it. */
export type Outcome = { evaluation: Evaluation; all: Evaluation[] };

/** Each evaluation becomes a row, and this bounds how many one condition or wait can write. */
const COST_OF_RECORDING = 5000;

/** A name that no fact has exactly is sought in any letter case, and without regard to spaces, `_` and `-`. */
function factReader(facts: JsonObject, spend: Spend): (name: string) => Value | undefined {
  const values = new Map<string, Value>();
  let folded: Map<string, string> | undefined;
  return (name) => {
    let key: string | undefined = name;
    if (!Object.hasOwn(facts, name)) {
      spend(20 + name.length);
      folded ??= new Map(Object.keys(facts).map((each) => [foldName(each), each]));
      key = folded.get(foldName(name));
    }
    const found = key;
    return found === undefined ? undefined : remember(values, found, () => fromJson(facts[found] ?? null, spend));
  };
}

/** Never throws for a fault of the table or the facts: that is the evaluation's `error`. */
export function decide(decision: LiveDecision, facts: JsonObject, find: FindDecision, spend = createBudget()): Outcome {
  const all: Evaluation[] = [];
  const factsSize = JSON.stringify(facts).length;
  const given: Scope = { names: { get: factReader(facts, spend) } };
  const feel = new Interpreter(spend);
  const results = new Map<string, Value>();
  const begun = new Set<string>();

  function resultOf(key: string): Value {
    const known = results.get(key);
    if (known !== undefined) return known;
    if (begun.has(key)) throw failure(`It and "${key}" require each other.`);
    const other = find(key);
    if (!other) throw failure(`It requires "${key}", which does not exist.`, 'unknown_decision');
    const { error } = attempt(other);
    if (error) throw StepError.from(error);
    return results.get(key) ?? null;
  }

  function compute({ program }: LiveDecision, matched: (rows: number[]) => void): Value {
    if (program.format > PROGRAM_FORMAT) throw failure('It was published by a later release than this one.');
    const { logic } = program;
    if (!Array.isArray(logic)) {
      spend(50 * logic.rules.length);
      const fired = logic.rules.filter(({ when }) => evaluate(when, { input: facts }, spend));
      matched(fired.map(({ row }) => row));
      return fired.map(({ event }) => fromJson(event, spend));
    }
    const names: Context = new Map();
    const scope = { names, outer: given };
    for (const [name, type] of program.facts) {
      const value = feel.conform(given.names.get(name) ?? null, type, given);
      if (value === undefined) throw failure(`The fact "${name}" ${expectation(type)}.`);
      names.set(name, value);
    }
    for (const { name, key } of program.requires) names.set(name, resultOf(key));
    for (const [name, body] of program.functions) names.set(name, feel.run(body, scope));
    if (logic[0] === 'table') return applyTable(logic[1], scope, feel, matched);
    const result = feel.conform(feel.run(logic, scope), program.type, scope);
    if (result === undefined) throw failure(`Its result ${expectation(program.type)}.`);
    return result;
  }

  function attempt(live: LiveDecision): Evaluation {
    const { id: decisionId, key, version } = live;
    const evaluation: Evaluation = { decisionId, key, version, facts, matchedRows: [], result: null, error: null };
    begun.add(key);
    try {
      spend(COST_OF_RECORDING + 2 * factsSize);
      const value = compute(live, (rows) => (evaluation.matchedRows = rows));
      evaluation.result = storable(toJson(value, spend));
      results.set(key, value);
    } catch (error) {
      evaluation.error = failureOf(error, key);
    }
    all.push(evaluation);
    return evaluation;
  }

  return { evaluation: attempt(decision), all };
}

function failureOf(error: unknown, key: string): Failure {
  // The stack can run out on a value that loops have nested.
  if (!(error instanceof StepError) && !(error instanceof RangeError)) throw error;
  const code = error instanceof StepError ? error.code : 'limit_exceeded';
  const isOwn = error instanceof StepError && !error.message.startsWith('The condition takes');
  const message = isOwn ? error.message : 'It takes too much work on these facts.';
  return { code, message: `The decision "${key}" failed. ${message}`, transient: false };
}

/** FEEL's escapes can spell what PostgreSQL cannot store. */
function storable(result: Json): Json {
  if (Buffer.byteLength(JSON.stringify(result)) > limits.payloadBytes) {
    throw failure(`Its result is larger than ${formatBytes(limits.payloadBytes)}.`, 'limit_exceeded');
  }
  const clean = (value: Json): Json => {
    if (Array.isArray(value)) return value.map(clean);
    if (!isObject(value)) return typeof value === 'string' ? makeStorable(value) : value;
    return Object.fromEntries(Object.entries(value).map(([key, entry]) => [makeStorable(key), clean(entry)]));
  };
  return clean(result);
}
