import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';

import { type ExecutionResult, GraphQLError } from 'graphql';
import { createYoga, type GraphQLParams, type Plugin } from 'graphql-yoga';

import { AppError } from '../lib/errors.js';
import { isObject } from '../lib/json.js';
import type { Call } from './failures.js';
import { failed, toGraphQLError } from './graphql-errors.js';
import { mediaTypeOf, readJson, retryHeaders, sendError } from './http.js';
import { MutationNotAllowed, type Operations } from './operations.js';
import { ID_PARAMETERS, withIds } from './persisted/ids.js';
import { dropOnceStalled } from './stalls.js';

interface ServerContext {
  call: Call;
  response: ServerResponse;
  body?: GraphQLParams;
}

/** Yoga speaks GraphQL over HTTP: methods, parameters, content negotiation and event streams. Operations runs them. */
export function createGraphqlRoute(operations: Operations) {
  const plugin: Plugin<object, ServerContext> = {
    onRequestParse({ serverContext: { body }, setRequestParser }) {
      if (body) setRequestParser(() => body);
    },
    onParams({ context: { call, response }, params, request, setParams, setParamsHandler }) {
      setParams(withIds(params, request));
      setParamsHandler(async ({ params, request }) => {
        if (typeof (params.operationName ?? '') !== 'string') {
          throw new GraphQLError('The "operationName" must be a string.', { extensions: { http: { status: 400 } } });
        }
        try {
          const outcome = await operations.run(params, call, { readOnly: request.method === 'GET' });
          if (!(Symbol.asyncIterator in outcome)) return withStatus(outcome);
          // Yoga ends only a stream that it has begun to send.
          finished(response, () => void outcome.return(undefined));
          dropOnceStalled(response);
          return outcome;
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
      if (!hook.resultProcessor) {
        const wanted = Symbol.asyncIterator in result ? 'text/event-stream' : 'application/json';
        const error = new AppError('bad_request', `Send "Accept: ${wanted}" for this operation.`);
        const body = failed(error, hook.serverContext.call.origin);
        return hook.setResultProcessor((_, { Response }) => Response.json(body, { status: 406 }), 'application/json');
      }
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
    extraParamNames: [...ID_PARAMETERS],
    graphiql: false,
    landingPage: false,
    logging: false,
    maskedErrors: false,
    multipart: false,
    maxRequestBodySize: false,
    parserAndValidationCache: false,
  });

  return async (request: IncomingMessage, response: ServerResponse, call: Call): Promise<void> => {
    if (request.method !== 'POST') return yoga.handle(request, response, { call, response });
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
    return yoga.handle(request, response, { call, response, body });
  };
}

/** Errors keep the status 200, as the specification asks, save those that proxies and clients act on by status. */
function withStatus(result: ExecutionResult): ExecutionResult {
  for (const { extensions } of result.errors ?? []) {
    if (extensions.code === 'unauthenticated')
      extensions.http = { status: 401, headers: { 'www-authenticate': 'Bearer' } };
    else if (extensions.code === 'unavailable' && !result.data)
      extensions.http = { status: 503, headers: retryHeaders(extensions) };
    else if (extensions.code === 'rate_limited' && !result.data)
      extensions.http = { status: 429, headers: retryHeaders(extensions) };
    else if (extensions.code === 'bad_request' && !('data' in result)) extensions.http = { status: 400 };
    // A miss is a step of its protocol, and some clients read no body that comes with a 400.
    else if (!('data' in result) && extensions.code !== 'persisted_query_not_found')
      extensions.http = { spec: true, status: extensions.code === 'internal_error' ? 500 : 400 };
  }
  return result;
}
