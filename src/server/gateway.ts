import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';

import { sql } from 'drizzle-orm';

import type { Services } from '../core/services.js';
import { AppError, codeOf, errorCatalog, messageOf, SetupError } from '../lib/errors.js';
import { schema } from '../resolvers/index.js';
import { Authenticator, type Trust } from './authenticator.js';
import { CONSOLE_PATH, loadConsole } from './console.js';
import { createDemoRoute, type DemoOptions } from './demo-route.js';
import { createEventsRoute } from './events-route.js';
import { disclose } from './failures.js';
import { type GraphiqlOptions, sendGraphiql, wantsGraphiql } from './graphiql.js';
import { createGraphqlRoute } from './graphql-http.js';
import { createSocketRoute } from './graphql-socket.js';
import { openCounter } from './guards/counters.js';
import { Guards } from './guards/guards.js';
import { applyCors } from './guards/origins.js';
import type { GuardSettings } from './guards/settings.js';
import { createHooksRoute, HOOK_PATH } from './hooks-route.js';
import { callOf, type Route, sendError, sendJson } from './http.js';
import { listen } from './listening.js';
import { observed } from './observation.js';
import { Operations } from './operations.js';
import { Sources } from './persisted/sources.js';
import { createSignIn, type SignInOptions } from './sign-in.js';

const DRAIN_MS = 20_000;

export interface GatewayOptions {
  host: string;
  port: number;
  trust: Trust;
  /** Absent where GraphiQL is off. */
  graphiql?: GraphiqlOptions;
  /** Lets people sign in to the console through the identity provider. */
  signIn?: SignInOptions;
  /** Present only under `dev --demo`. */
  demo?: DemoOptions;
  guards?: GuardSettings;
  /** Where the nodes share their request counts. Without it, they do so in PostgreSQL. */
  redisUrl?: string;
  /** ID → text of the operations that ship with the package. Every caller but a partner may run them. */
  builtInDocuments?: Record<string, string>;
}

export interface Gateway {
  url: string;
  /** Stops listening, lets requests under way finish, and sends subscribers elsewhere. */
  close(): Promise<void>;
}

const pathOf = (request: IncomingMessage) => (request.url ?? '').split('?', 1)[0]?.replace(/(.)\/$/, '$1') ?? '';

/** A request that is too malformed to reach an operation counts against its sender's rate all the same. */
function counted(authenticator: Authenticator, route: Route): Route {
  return async (request, response, call) => {
    try {
      await route(request, response, call);
    } finally {
      if (!call.counted) await authenticator.admit(call);
    }
  };
}

export async function startGateway(
  services: Services,
  { host, port, trust, guards: given = {}, redisUrl, builtInDocuments, graphiql, signIn, demo }: GatewayOptions,
): Promise<Gateway> {
  const webConsole = await loadConsole({ signIn: signIn && createSignIn(signIn, services.log), demo: Boolean(demo) });
  const home = webConsole ? '/console/' : graphiql && '/graphql';
  const counter = await openCounter(services, redisUrl);
  const guards = new Guards(services, given, counter);
  const authenticator = new Authenticator(services, trust, guards);
  const operations = new Operations(
    services,
    schema,
    authenticator,
    guards,
    new Sources(services, builtInDocuments ?? webConsole?.documents),
  );
  const graphql = counted(authenticator, createGraphqlRoute(operations));
  const sockets = createSocketRoute(services, schema, authenticator, operations, guards);

  const routes: Record<string, Record<string, Route> | undefined> = {
    '/graphql': {
      POST: graphql,
      GET: (request, response, call) =>
        graphiql && wantsGraphiql(request)
          ? sendGraphiql(request, response, graphiql)
          : graphql(request, response, call),
    },
    '/events': { POST: observed(services, 'POST /events', createEventsRoute(services, authenticator, guards)) },
    '/healthz': { GET: (_, response) => sendJson(response, 200, { status: 'ok' }) },
    '/readyz': {
      async GET(_, response) {
        await services.database.unscoped.execute(sql`SELECT`);
        sendJson(response, 200, { status: 'ok' });
      },
    },
    '/demo/day': demo && createDemoRoute(demo),
    '/': home ? { GET: (_, response) => void response.writeHead(302, { location: home }).end() } : undefined,
  };

  const hooks: Record<string, Route> = {
    POST: observed(services, 'POST /hooks', createHooksRoute(services, guards)),
  };

  const pages = webConsole && {
    GET: (request: IncomingMessage, response: ServerResponse) => webConsole.serve(request, response, pathOf(request)),
  };

  function methodsAt(path: string): Record<string, Route> | undefined {
    if (HOOK_PATH.test(path)) return hooks;
    if (CONSOLE_PATH.test(path)) return pages;
    return path.startsWith('/') ? routes[path] : undefined;
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const call = callOf(request, () => services.newId(), guards.settings);
    const { requestId } = call.origin;
    response
      .setHeader('x-request-id', requestId)
      .setHeader('cache-control', 'no-store')
      .setHeader('x-content-type-options', 'nosniff');
    try {
      const path = pathOf(request);
      // GraphiQL's page may hold the demo's key, which no other site may read.
      const isApi = path === '/events' || (path === '/graphql' && !wantsGraphiql(request));
      if (isApi && applyCors(request, response, guards.settings)) return;
      const methods = methodsAt(path);
      if (!methods) throw new AppError('not_found', 'There is nothing at this path. The API is at /graphql.');
      const handler = methods[request.method ?? ''];
      if (handler) return await handler(request, response, call);
      const allowed = Object.keys(methods).join(', ');
      sendError(
        response.setHeader('allow', allowed),
        405,
        new AppError('bad_request', `This path takes ${allowed}.`),
        requestId,
      );
    } catch (error) {
      const reason = disclose(services, error, call.origin);
      if (!response.headersSent) sendError(response, errorCatalog[reason.code].status, reason, requestId);
      else if (!response.writableEnded) response.destroy();
    }
  }

  const server = createServer(
    { keepAliveTimeout: 65_000, requestTimeout: 60_000 },
    (request, response) => void handle(request, response),
  );
  server.on('upgrade', (request, stream, head) => {
    if (pathOf(request) === '/graphql') return sockets.upgrade(request, stream, head);
    stream.on('error', () => undefined).end('HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n');
  });

  async function close(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    sockets.close();
    operations.close();
    authenticator.close();
    // A kept-alive connection would otherwise stay open after its last response.
    server.prependListener('request', (_, response: ServerResponse) => response.setHeader('connection', 'close'));
    const idle = setInterval(() => server.closeIdleConnections(), 50);
    const deadline = setTimeout(() => {
      sockets.terminate();
      server.closeAllConnections();
    }, DRAIN_MS);
    await closed;
    clearInterval(idle);
    clearTimeout(deadline);
    counter.close();
  }

  try {
    return { url: await listen(server, host, port), close };
  } catch (error) {
    await close();
    const taken = codeOf(error) === 'EADDRINUSE';
    throw new SetupError(
      taken
        ? `Port ${port} is already in use. Choose another with --port.`
        : `Cannot listen on ${host}:${port}: ${messageOf(error)}`,
    );
  }
}
