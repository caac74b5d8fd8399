import type { ExecutionResult } from 'graphql';

import type { Services } from '../core/services.js';
import { AppError } from '../lib/errors.js';
import type { Call } from './failures.js';
import type { Route } from './http.js';

/** The codes that mean a fault of the server's. Any other is the caller's to mend. */
const FAULTS = new Set(['internal_error', 'unavailable']);

/** One request, for the metrics and its trace. */
export interface Observation {
  /** A route or a root field of the schema. Never the client's own name for an operation, which is free text. */
  operation: string;
  end(codes: string[]): void;
}

/** Puts the request's span on its origin, from where the rows that it writes take it. Undefined if nobody watches. */
export function observe({ metrics, tracer }: Services, call: Call, operation: string): Observation | undefined {
  if (!metrics && !tracer) return undefined;
  const startedAt = performance.now();
  const attributes = { 'caregate.request.id': call.origin.requestId };
  const span = tracer?.start(operation, { kind: 'server', parent: call.traceparent, attributes });
  call.origin.traceparent = span?.traceparent;
  return {
    operation,
    end(codes) {
      const fault = codes.find((code) => FAULTS.has(code));
      metrics?.requests.inc({ outcome: fault ? 'failed' : codes.length > 0 ? 'refused' : 'ok' });
      metrics?.requestDuration.observe({ operation: this.operation }, (performance.now() - startedAt) / 1000);
      span?.rename(this.operation);
      span?.end({ failed: fault !== undefined, attributes: { 'error.type': fault ?? codes[0] } });
    },
  };
}

/** A subscription that has begun has none. */
export const codesOf = (outcome: ExecutionResult | AsyncIterable<unknown>): string[] =>
  Symbol.asyncIterator in outcome ? [] : (outcome.errors ?? []).map(({ extensions }) => String(extensions.code));

/** For a route that is not GraphQL, and so throws its refusals. */
export function observed(services: Services, operation: string, route: Route): Route {
  return async (request, response, call) => {
    const observation = observe(services, call, operation);
    try {
      await route(request, response, call);
      observation?.end([]);
    } catch (error) {
      observation?.end([error instanceof AppError ? error.code : 'internal_error']);
      throw error;
    }
  };
}
