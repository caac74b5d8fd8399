import {
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  type FieldNode,
  getOperationAST,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  valueFromASTUntyped,
} from 'graphql';

import type { Identity } from '../core/identity/identity.js';
import type { Services } from '../core/services.js';
import { remember } from '../lib/collections.js';
import { AppError } from '../lib/errors.js';
import { isUuid } from '../lib/ids.js';
import { isObject } from '../lib/json.js';
import { Context } from '../schema/context.js';
import type { Authenticator } from './authenticator.js';
import { createParser } from './documents.js';
import { auditFailure, type Call, disclose } from './failures.js';
import { failed, invalidQuery, invalidVariables, toGraphQLError } from './graphql-errors.js';
import { subscribe } from './subscriptions.js';

export interface Params {
  query?: string | null;
  variables?: Record<string, unknown> | null;
  operationName?: string | null;
}

export type Outcome = ExecutionResult | AsyncGenerator<ExecutionResult>;

interface Prepared {
  args: ExecutionArgs;
  operation: OperationDefinitionNode;
}

export class MutationNotAllowed extends Error {}

/** Runs GraphQL operations. It knows no transport, so every one has the same checks, errors and audit. */
export class Operations {
  private readonly parse;
  private readonly streams = new Set<AbortController>();
  private closing = false;

  constructor(
    private readonly services: Services,
    private readonly schema: GraphQLSchema,
    private readonly authenticator: Authenticator,
  ) {
    this.parse = createParser(schema);
  }

  /** Every failure is in the result, save that it throws MutationNotAllowed for a mutation where `readOnly` is set. */
  async run(params: Params, call: Call, { readOnly = false } = {}): Promise<Outcome> {
    try {
      const prepared = this.prepare(params, call);
      if (!('args' in prepared)) return prepared;
      const { args, operation } = prepared;
      if (readOnly && operation.operation === OperationTypeNode.MUTATION) throw new MutationNotAllowed();
      const identity = await this.authenticator.identify(call.credentials);
      const finish = (result: ExecutionResult) =>
        result.errors ? this.explain(result, prepared, call, identity) : result;
      if (operation.operation === OperationTypeNode.SUBSCRIPTION) return await this.open(args, call, identity, finish);
      return await finish(await this.answer(args, call, identity));
    } catch (error) {
      if (error instanceof MutationNotAllowed) throw error;
      return failed(disclose(this.services, error, call.origin), call.origin);
    }
  }

  /** Cuts every long poll short, and ends every subscription with an error that tells its client to resume elsewhere. */
  close(): void {
    this.closing = true;
    const reason = new AppError('unavailable', 'This server is shutting down. Subscribe again from your last cursor.');
    for (const stream of this.streams) stream.abort(reason);
  }

  private prepare({ query, variables, operationName }: Params, { origin }: Call): Prepared | ExecutionResult {
    const parsed = this.parse(query ?? '');
    if (parsed.errors)
      return { errors: parsed.errors.map((error) => toGraphQLError(invalidQuery(error), origin, error)) };
    const { document } = parsed;
    const operation = getOperationAST(document, operationName);
    if (!operation) throw new AppError('invalid_query', 'The operationName must name one operation of the query.');
    return { operation, args: { schema: this.schema, document, operationName, variableValues: variables } };
  }

  /** A call that waits outlives the check of its credentials, so they are watched from when it first asks `isGone`. */
  private async answer(args: ExecutionArgs, { credentials, origin }: Call, identity: Identity) {
    let unwatch: (() => void) | undefined;
    let over = false;
    const isGone = () => {
      if (over || this.closing || origin.isGone?.()) return true;
      unwatch ??= identity.actor && this.authenticator.watch(credentials, identity.actor, () => (over = true));
      return false;
    };
    try {
      return await execute({ ...args, contextValue: new Context(this.services, identity, { ...origin, isGone }) });
    } finally {
      // A field may still be waiting, if another's error has ended the operation.
      over = true;
      unwatch?.();
    }
  }

  private open(
    args: ExecutionArgs,
    call: Call,
    identity: Identity,
    finish: (result: ExecutionResult) => ExecutionResult | Promise<ExecutionResult>,
  ) {
    const stream = new AbortController();
    const unwatch =
      identity.actor && this.authenticator.watch(call.credentials, identity.actor, (reason) => stream.abort(reason));
    this.streams.add(stream);
    stream.signal.addEventListener('abort', () => {
      unwatch?.();
      this.streams.delete(stream);
    });
    return subscribe(
      { ...args, contextValue: new Context(this.services, identity, call.origin, stream.signal) },
      stream,
      finish,
    );
  }

  /** Gives each error its code, masks what is internal, and audits what was refused. */
  private async explain(
    result: ExecutionResult,
    { args, operation }: Prepared,
    call: Call,
    identity: Identity,
  ): Promise<ExecutionResult> {
    const errors = result.errors ?? [];
    const variables = args.variableValues ?? {};
    const disclosed = new Map<unknown, AppError>();
    const audits = new Map<string, Promise<void>>();
    const badVariables = 'data' in result ? undefined : invalidVariables(this.schema, operation, variables);

    const explained = (badVariables ? errors.slice(0, 1) : errors).map((error) => {
      const cause = error.originalError ?? error;
      // A cause that points into the query is the executor's word on an argument or a variable.
      const inQuery = cause === error || (cause instanceof GraphQLError && cause.nodes !== undefined);
      const reason =
        badVariables ??
        remember(disclosed, cause, () => (inQuery ? invalidQuery(error) : disclose(this.services, cause, call.origin)));
      const field = fieldOf(error, operation);
      const writes = operation.operation === OperationTypeNode.MUTATION && (error.path?.length ?? 1) === 1;
      const attempt = {
        action: field?.name.value ?? operation.operation,
        writes,
        entityId: field && targetOf(field, variables),
      };
      void remember(audits, `${attempt.action} ${reason.code}`, () =>
        auditFailure(this.services, call, identity, attempt, reason),
      );
      return toGraphQLError(reason, call.origin, error);
    });
    await Promise.all(audits.values());
    return { ...result, errors: explained };
  }
}

function fieldOf(error: GraphQLError, operation: OperationDefinitionNode): FieldNode | undefined {
  return [...(error.nodes ?? []), ...operation.selectionSet.selections].find((node) => node.kind === Kind.FIELD);
}

/** The ID of the record that a field was aimed at, if its arguments name one. */
function targetOf(field: FieldNode, variables: Record<string, unknown>): string | undefined {
  const argument = field.arguments?.find(({ name }) => name.value === 'id' || name.value === 'input');
  const value: unknown = argument && valueFromASTUntyped(argument.value, variables);
  const id = isObject(value) ? value.id : value;
  return typeof id === 'string' && isUuid(id) ? id : undefined;
}
