import type { IncomingMessage, ServerResponse } from 'node:http';

import { type ExecutionResult, GraphQLError } from 'graphql';
import { createYoga, type GraphQLParams, type Plugin } from 'graphql-yoga';

import { AppError } from '../lib/errors.js';
import { isObject } from '../lib/json.js';
import type { Call } from './failures.js';
import { toGraphQLError } from './graphql-errors.js';
import { mediaTypeOf, readJson, sendError } from './http.js';
import { MutationNotAllowed, type Operations } from './operations.js';

interface ServerContext {
  call: Call;
  body?: GraphQLParams;
}

/** Yoga speaks GraphQL over HTTP: methods, parameters, content negotiation and event streams. Operations runs them. */
export function createGraphqlRoute(operations: Operations) {
  const plugin: Plugin<object, ServerContext> = {
    onRequestParse({ serverContext: { body }, setRequestParser }) {
      if (body) setRequestParser(() => body);
    },
    onParams({ context: { call }, setParamsHandler }) {
      setParamsHandler(async ({ params, request }) => {
        try {
          const outcome = await operations.run(params, call, { readOnly: request.method === 'GET' });
          return Symbol.asyncIterator in outcome ? outcome : withStatus(outcome);
        } catch (error) {
          if (!(error instanceof MutationNotAllowed)) throw error;
          throw new GraphQLError('A mutation must be sent with POST.', {
            extensions: { http: { status: 405, headers: { allow: 'POST' } } },
          });
        }
      });
    },
    onResultProcess(hook) {
      const { result } = hook;
      if (!('errors' in result) || !result.errors?.some(({ extensions }) => !extensions.requestId)) return;
      // Yoga's own errors, all of them about the form of the request.
      const errors = result.errors.map((error) => {
        const ours = toGraphQLError(new AppError('bad_request', error.message), hook.serverContext.call.origin);
        return Object.assign(ours, {
          extensions: { ...ours.extensions, http: error.extensions.http ?? { status: 400 } },
        });
      });
      hook.setResult({ errors });
    },
  };
  const yoga = createYoga<ServerContext>({
    plugins: [plugin],
    cors: false,
    graphiql: false,
    landingPage: false,
    logging: false,
    maskedErrors: false,
    multipart: false,
    maxRequestBodySize: false,
    parserAndValidationCache: false,
  });

  return async (request: IncomingMessage, response: ServerResponse, call: Call): Promise<void> => {
    if (request.method !== 'POST') return yoga.handle(request, response, { call });
    if (mediaTypeOf(request) !== 'application/json') {
      return sendError(
        response,
        415,
        new AppError('bad_request', 'Send "Content-Type: application/json".'),
        call.origin.requestId,
      );
    }
    const body = await readJson(request);
    if (!isObject(body)) throw new AppError('bad_request', 'The body must be a JSON object with a "query".');
    return yoga.handle(request, response, { call, body });
  };
}

/** Errors keep the status 200, as the specification asks, save those that proxies and clients act on by status. */
function withStatus(result: ExecutionResult): ExecutionResult {
  for (const { extensions } of result.errors ?? []) {
    if (extensions.code === 'unauthenticated')
      extensions.http = { status: 401, headers: { 'www-authenticate': 'Bearer' } };
    else if (extensions.code === 'unavailable' && !result.data) extensions.http = { status: 503 };
    else if (!('data' in result))
      extensions.http = { spec: true, status: extensions.code === 'internal_error' ? 500 : 400 };
  }
  return result;
}
