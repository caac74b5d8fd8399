import {
  coerceInputValue,
  type ExecutionResult,
  GraphQLError,
  type GraphQLSchema,
  isInputType,
  type OperationDefinitionNode,
  typeFromAST,
} from 'graphql';

import type { Origin } from '../core/access/caller.js';
import { AppError, invalidInput } from '../lib/errors.js';
import { formatPath } from '../lib/json.js';
import { truncate } from '../lib/text.js';

/** `at` is the error that the executor made of it, which knows its place in the query. */
export function toGraphQLError(
  { message, code, details }: AppError,
  { requestId }: Origin,
  at?: GraphQLError,
): GraphQLError {
  const place = { nodes: at?.nodes, source: at?.source, positions: at?.positions, path: at?.path };
  return new GraphQLError(message, { ...place, extensions: { code, ...details, requestId } });
}

export const failed = (error: AppError, origin: Origin): ExecutionResult => ({
  errors: [toGraphQLError(error, origin)],
});

export const invalidQuery = ({ message }: GraphQLError) => new AppError('invalid_query', truncate(message, 1000));

const MAX_FIELD_ERRORS = 20;

class Enough extends Error {}

/** Says where the variables are wrong, with the same paths as the core uses. The executor's message quotes them whole. */
export function invalidVariables(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  values: Record<string, unknown>,
): AppError | undefined {
  const fields = new Map<string, string>();
  let count = 0;
  try {
    for (const { variable, type: typeNode, defaultValue } of operation.variableDefinitions ?? []) {
      const name = variable.name.value;
      const type = typeFromAST(schema, typeNode);
      if (!isInputType(type) || (defaultValue && values[name] === undefined)) continue;
      coerceInputValue(values[name], type, (path, _, { message }) => {
        const [, field, missing] = /^Field "(.{1,100}?)" (?:(of required type)|is not defined)/.exec(message) ?? [];
        const below = field === undefined ? path : [...path, field];
        fields.set(formatPath(below.length > 0 ? below : [name]), missing ? 'is required' : truncate(message, 300));
        // Each error is costly to make, and a request has room for a million.
        if (++count === MAX_FIELD_ERRORS) throw new Enough();
      });
    }
  } catch (error) {
    if (!(error instanceof Enough)) throw error;
  }
  return count > 0 ? invalidInput(Object.fromEntries(fields)) : undefined;
}
