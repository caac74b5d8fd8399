import { type ExecutionResult, getOperationAST, type GraphQLSchema, locatedError, OperationTypeNode } from 'graphql';

import { auditReads } from '../core/break-glass/reads.js';
import { currentCursor } from '../core/feed/follow.js';
import type { Identity } from '../core/identity/identity.js';
import type { Services } from '../core/services.js';
import { AppError } from '../lib/errors.js';
import { Context } from '../schema/context.js';
import { Audiences, type Resolved } from './audiences.js';
import type { Authenticator } from './authenticator.js';
import { Compiler } from './compiler.js';
import { createParser, type Prepared } from './documents.js';
import { explain } from './explain.js';
import { type Call, disclose } from './failures.js';
import { failed, invalidQuery, toGraphQLError } from './graphql-errors.js';
import type { Guards } from './guards/guards.js';
import { codesOf, type Observation, observe } from './observation.js';
import type { Naming } from './persisted/ids.js';
import type { Source, Sources } from './persisted/sources.js';
import { keyedOperation } from './request-keys.js';
import { closedToPartners, rootFieldsOf, selectsUpdateCursor, targetOf } from './selections.js';
import { subscribe } from './subscriptions.js';

export interface Params extends Naming {
  variables?: Record<string, unknown> | null;
  operationName?: string | null;
  extensions?: Record<string, unknown> | null;
}

export type Outcome = ExecutionResult | AsyncGenerator<Resolved>;

export class MutationNotAllowed extends Error {}

const shuttingDown = () =>
  new AppError('unavailable', 'This server is shutting down. Subscribe again from your last cursor.');

/** Runs GraphQL operations. It knows no transport, so every one has the same checks, errors and audit. */
export class Operations {
  private readonly parse;
  private readonly streams = new Set<AbortController>();
  private readonly audiences = new Audiences();
  private readonly compiler = new Compiler();
  private closing = false;

  constructor(
    private readonly services: Services,
    private readonly schema: GraphQLSchema,
    private readonly authenticator: Authenticator,
    private readonly guards: Guards,
    private readonly sources: Sources,
  ) {
    this.parse = createParser(schema);
  }

  /** Every failure is in the result, save that it throws MutationNotAllowed for a mutation where `readOnly` is set. */
  async run(params: Params, call: Call, { readOnly = false } = {}): Promise<Outcome> {
    const observation = observe(this.services, call, 'graphql');
    let codes = ['bad_request'];
    try {
      const outcome = await this.perform(params, call, readOnly, observation);
      if (observation) codes = codesOf(outcome);
      return outcome;
    } finally {
      observation?.end(codes);
    }
  }

  private async perform(params: Params, call: Call, readOnly: boolean, observation?: Observation): Promise<Outcome> {
    try {
      const identity = await this.authenticator.admit(call);
      const prepared = this.prepare(await this.sources.resolve(params, identity, call), params, call);
      if (!('args' in prepared)) return prepared;
      const { args, operation } = prepared;
      if (observation) observation.operation = rootFieldsOf(args, operation)[0]?.name.value ?? 'introspection';
      if (readOnly && operation.operation === OperationTypeNode.MUTATION) throw new MutationNotAllowed();
      this.guards.assertAffordable(prepared);
      const finish = (result: ExecutionResult) =>
        result.errors ? explain(this.services, result, prepared, call, identity) : result;
      const refusal = identity.actor?.partner && closedToPartners(args, operation);
      if (refusal) return await finish({ data: null, errors: [refusal] });
      // Fields run side by side, so one that took the cursor itself could pass a change that a list had missed.
      const takeCursor = () =>
        identity.actor && selectsUpdateCursor(args, operation)
          ? currentCursor(this.services, identity.actor)
          : undefined;
      if (operation.operation === OperationTypeNode.SUBSCRIPTION)
        return await this.open(prepared, call, identity, await takeCursor(), finish);
      const keyedRequest = keyedOperation(call.idempotencyKey ?? params.extensions?.idempotencyKey, prepared);
      return await this.guards.whileBusy(identity.actor, async (mayWait) => {
        const origin = { mayWait, keyedRequest, ...call.origin };
        return finish(await this.answer(prepared, { ...call, origin }, identity, await takeCursor()));
      });
    } catch (error) {
      if (error instanceof MutationNotAllowed) throw error;
      return failed(disclose(this.services, error, call.origin), call.origin);
    }
  }

  /** Cuts every long poll short, and ends every subscription with an error that tells its client to resume elsewhere. */
  close(): void {
    this.closing = true;
    const reason = shuttingDown();
    for (const stream of this.streams) stream.abort(reason);
  }

  private prepare(
    { query, watch }: Source,
    { variables, operationName }: Params,
    { origin }: Call,
  ): Prepared | ExecutionResult {
    const parsed = this.parse(query);
    if (parsed.errors)
      return { errors: parsed.errors.map((error) => toGraphQLError(invalidQuery(error), origin, error)) };
    const { document } = parsed;
    const operation = getOperationAST(document, operationName);
    if (!operation) throw new AppError('invalid_query', 'The operationName must name one operation of the query.');
    return { operation, watch, args: { schema: this.schema, document, operationName, variableValues: variables } };
  }

  /** A call that waits outlives the check of its credentials, so they are watched from when it first asks `isGone`. */
  private async answer(prepared: Prepared, { credentials, origin }: Call, identity: Identity, updateCursor?: string) {
    let unwatch: (() => void) | undefined;
    let over = false;
    const isGone = () => {
      if (over || this.closing || origin.isGone?.()) return true;
      unwatch ??= identity.actor && this.authenticator.watch(credentials, identity.actor, () => (over = true));
      return false;
    };
    try {
      const context = new Context(this.services, identity, Object.assign({}, origin, { isGone }));
      context.updateCursor = updateCursor;
      return await this.onRecord(await this.compiler.execute(prepared, context), prepared, context);
    } finally {
      // A field may still be waiting, if another's error has ended the operation.
      over = true;
      unwatch?.();
    }
  }

  private open(
    prepared: Prepared,
    call: Call,
    identity: Identity,
    updateCursor: string | undefined,
    finish: (result: ExecutionResult) => ExecutionResult | Promise<ExecutionResult>,
  ) {
    // One that was on its way in would hold up the shutdown, with nobody watching its credentials.
    if (this.closing) throw shuttingDown();
    const release = this.guards.holdSubscription(identity.actor, call.socket);
    const stream = new AbortController();
    const unwatch =
      identity.actor && this.authenticator.watch(call.credentials, identity.actor, (reason) => stream.abort(reason));
    const unwatchSource = prepared.watch?.((reason) => stream.abort(reason));
    this.streams.add(stream);
    stream.signal.addEventListener('abort', () => {
      unwatch?.();
      unwatchSource?.();
      release();
      this.streams.delete(stream);
    });
    const context = new Context(this.services, identity, call.origin, stream.signal);
    context.updateCursor = updateCursor;
    if (identity.actor?.elevationId === undefined) return subscribe(this.audiences, prepared, context, stream, finish);
    return subscribe(this.audiences, prepared, context, stream, async (result) => {
      const recorded = await this.onRecord(result, prepared, context);
      // Going on would pass over an update that was withheld.
      if (recorded !== result) stream.abort();
      return finish(recorded);
    });
  }

  /** Under an elevation, what was read is audited first. If that fails, the result is replaced by the error. */
  private async onRecord(result: ExecutionResult, { args, operation }: Prepared, context: Context) {
    const elevated = context.identity.actor?.elevationId !== undefined;
    if (!elevated || !result.data || operation.operation === OperationTypeNode.MUTATION) return result;
    const fields = rootFieldsOf(args, operation).map((field) => ({
      action: field.name.value,
      entityId: targetOf(field, args.variableValues ?? {}),
    }));
    return auditReads(this.services, context.caller, [...fields, ...context.reader.takeReads()]).then(
      () => result,
      (error: unknown): ExecutionResult => ({ errors: [locatedError(error, undefined)] }),
    );
  }
}
