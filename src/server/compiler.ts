import {
  execute,
  type ExecutionResult,
  getNamedType,
  GraphQLError,
  isScalarType,
  isSpecifiedScalarType,
  isValueNode,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import { LRUCache } from 'lru-cache';

import type { Context } from '../schema/context.js';
import type { Prepared } from './documents.js';
import { fieldsOf } from './selections.js';

/** Compiling costs about as much as this many runs save. */
export const RUNS_BEFORE_COMPILING = 20;

/** Runs operations, and compiles the queries that keep coming. */
export class Compiler {
  private readonly runs = new WeakMap<OperationDefinitionNode, number>();
  private readonly compiled = new LRUCache<OperationDefinitionNode, CompiledQuery>({ max: 200 });

  async execute(prepared: Prepared, contextValue: Context): Promise<ExecutionResult> {
    const query = this.compiled.get(prepared.operation) ?? this.count(prepared);
    if (!query) return execute({ contextValue, ...prepared.args });
    const result = await query.query(undefined, contextValue, prepared.args.variableValues);
    if (!result.errors) return result;
    // The variables were refused, so nothing has run.
    if (!('data' in result)) return execute({ contextValue, ...prepared.args });
    return { ...result, errors: result.errors.map((error) => located(error, prepared)) };
  }

  private count(prepared: Prepared): CompiledQuery | undefined {
    const { args, operation } = prepared;
    if (operation.operation !== OperationTypeNode.QUERY) return undefined;
    const runs = (this.runs.get(operation) ?? 0) + 1;
    this.runs.set(operation, runs);
    if (runs !== RUNS_BEFORE_COMPILING || !isPlain(prepared)) return undefined;
    const query = compileQuery(args.schema, args.document, operation.name?.value);
    if (!isCompiledQuery(query)) return undefined;
    // Should the cache drop it, it has to earn its place again.
    this.runs.set(operation, 0);
    this.compiled.set(operation, query);
    return query;
  }
}

/**
 * The compiler writes literals and names into JavaScript, so it gets no text from a caller but GraphQL names. Nor does
 * it get what it treats in its own way: a variable's default, a literal of our own scalars, an optional variable inside
 * an object (absent becomes null), or a directive (one on a fragment's spread holds for its other spreads too).
 */
function isPlain({ args: { schema, document }, operation }: Prepared): boolean {
  const optional = (operation.variableDefinitions ?? []).flatMap(({ type, variable }) =>
    type.kind === Kind.NON_NULL_TYPE ? [] : variable.name.value,
  );
  const types = new TypeInfo(schema);
  let plain = true;
  const visitor = visitWithTypeInfo(types, {
    enter(node) {
      const type = isValueNode(node) && node.kind !== Kind.VARIABLE && getNamedType(types.getInputType());
      plain &&= !(
        node.kind === Kind.STRING ||
        node.kind === Kind.DIRECTIVE ||
        (node.kind === Kind.OBJECT_FIELD &&
          node.value.kind === Kind.VARIABLE &&
          optional.includes(node.value.name.value)) ||
        (isScalarType(type) && !isSpecifiedScalarType(type)) ||
        (node.kind === Kind.VARIABLE_DEFINITION && node.defaultValue) ||
        (node.kind === Kind.NAME && node.value !== '__typename' && (node.value.startsWith('__') || node.value in {}))
      );
    },
  });
  visit(document, visitor);
  return plain;
}

/** The same error as graphql-js makes: one that knows its field and its cause. */
function located({ message, path, locations = [], originalError }: GraphQLError, { args, operation }: Prepared) {
  const nodes = fieldsOf(args, operation).filter(({ loc }) =>
    locations.some(({ line, column }) => loc?.startToken.line === line && loc.startToken.column === column),
  );
  return new GraphQLError(message, { nodes, path, originalError: originalError ?? new Error(message) });
}
