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
import { AppError, type FieldErrors, invalidInput } from '../lib/errors.js';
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

/** Says where the variables are wrong, with the same paths as the core uses. The executor's message quotes them whole. */
export function invalidVariables(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  values: Record<string, unknown>,
): AppError | undefined {
  const fields: FieldErrors = {};
  let count = 0;
  for (const { variable, type: typeNode, defaultValue } of operation.variableDefinitions ?? []) {
    const name = variable.name.value;
    const type = typeFromAST(schema, typeNode);
    if (!isInputType(type) || (defaultValue && values[name] === undefined)) continue;
    coerceInputValue(values[name], type, (path, _, { message }) => {
      const missing = /^Field "(\w+)" of required type/.exec(message)?.[1];
      const below = missing ? [...path, missing] : path;
      if (count++ < 20)
        fields[formatPath(below.length > 0 ? below : [name])] ??= missing ? 'is required' : truncate(message, 300);
    });
  }
  return count > 0 ? invalidInput(fields) : undefined;
}
