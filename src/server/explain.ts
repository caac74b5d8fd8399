import {
  type ExecutionResult,
  type FieldNode,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
} from 'graphql';

import type { Identity } from '../core/identity/identity.js';
import type { Services } from '../core/services.js';
import { remember } from '../lib/collections.js';
import type { AppError } from '../lib/errors.js';
import type { Prepared } from './documents.js';
import { auditFailure, type Call, disclose } from './failures.js';
import { invalidQuery, invalidVariables, toGraphQLError } from './graphql-errors.js';
import { targetOf } from './selections.js';

/** Gives each error its code, masks what is internal, and audits what was refused. */
export async function explain(
  services: Services,
  result: ExecutionResult,
  { args, operation }: Prepared,
  call: Call,
  identity: Identity,
): Promise<ExecutionResult> {
  const errors = result.errors ?? [];
  const variables = args.variableValues ?? {};
  const disclosed = new Map<unknown, AppError>();
  const audits = new Map<string, Promise<void>>();
  const badVariables = 'data' in result ? undefined : invalidVariables(args.schema, operation, variables);

  const explained = (badVariables ? errors.slice(0, 1) : errors).map((error) => {
    const cause = error.originalError ?? error;
    // A cause that points into the query is the executor's word on an argument or a variable.
    const inQuery = cause === error || (cause instanceof GraphQLError && cause.nodes !== undefined);
    const reason =
      badVariables ??
      remember(disclosed, cause, () => (inQuery ? invalidQuery(error) : disclose(services, cause, call.origin)));
    const field = fieldOf(error, operation);
    const writes = operation.operation === OperationTypeNode.MUTATION && (error.path?.length ?? 1) === 1;
    const attempt = {
      action: field?.name.value ?? operation.operation,
      writes,
      entityId: field && targetOf(field, variables),
    };
    void remember(audits, `${attempt.action} ${reason.code}`, () =>
      auditFailure(services, call, identity, attempt, reason),
    );
    return toGraphQLError(reason, call.origin, error);
  });
  await Promise.all(audits.values());
  return { ...result, errors: explained };
}

function fieldOf(error: GraphQLError, operation: OperationDefinitionNode): FieldNode | undefined {
  return [...(error.nodes ?? []), ...operation.selectionSet.selections].find((node) => node.kind === Kind.FIELD);
}
