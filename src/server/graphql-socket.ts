import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';

import { type GraphQLSchema, parse } from 'graphql';
import { CloseCode, handleProtocols, makeServer } from 'graphql-ws';
import { WebSocket, WebSocketServer } from 'ws';

import type { Services } from '../core/services.js';
import { corkForTick } from '../lib/batching.js';
import type { AppError } from '../lib/errors.js';
import { isObject } from '../lib/json.js';
import { limits } from '../lib/limits.js';
import { type Resolved, textOf } from './audiences.js';
import type { Authenticator, Credentials } from './authenticator.js';
import { auditFailure, type Call, disclose } from './failures.js';
import type { Guards } from './guards/guards.js';
import { assertSocketOrigin } from './guards/origins.js';
import { TurnedAway } from './guards/turned-away.js';
import { callOf, refuseUpgrade, tooLarge } from './http.js';
import type { Operations, Params } from './operations.js';
import { idBehind, SocketMessages, withClientsId } from './socket-messages.js';

const PING_MS = 20_000;
/** Past this much unsent, a socket's subscriptions stop reading the feed until its client has caught up. */
const HIGH_WATER_BYTES = 256 * 1024;
const GOING_AWAY = 1001;
const MESSAGE_TOO_BIG = 1009;
const TRY_AGAIN_LATER = 1013;

interface Connection {
  socket: WebSocket;
  stream: Duplex;
  call: Call;
  /** Called once it has shown a credential. */
  introduced: () => void;
}

interface Request {
  id: string;
  connection: Connection;
  params: Params;
  call: Call;
}

/** ws refuses a message past `maxPayload` by itself, before reading it, and gives no reason. */
class ExplainingSocket extends WebSocket {
  override close(code?: number, reason?: string | Buffer): void {
    super.close(code, code === MESSAGE_TOO_BIG ? reasonOf(tooLarge()) : reason);
  }
}

/** A close frame has room for 123 bytes. */
const reasonOf = ({ code, message }: AppError) => `${code}: ${message}`.replace(/[^ -~]/g, '?').slice(0, 123);

/** graphql-ws wants a document before it calls `execute`. Operations parses the real one. */
const placeholder = parse('{ __typename }');

export function createSocketRoute(
  services: Services,
  schema: GraphQLSchema,
  authenticator: Authenticator,
  operations: Operations,
  guards: Guards,
) {
  const sockets = new WebSocketServer({
    noServer: true,
    handleProtocols,
    maxPayload: limits.requestBytes,
    WebSocket: ExplainingSocket,
  });
  const silent = new WeakSet<WebSocket>();

  function refuse(socket: WebSocket, error: AppError): void {
    const temporary = error instanceof TurnedAway || error.code === 'unavailable' || error.code === 'internal_error';
    socket.close(temporary ? TRY_AGAIN_LATER : CloseCode.Forbidden, reasonOf(error));
  }

  async function admit({ socket, call }: Connection): Promise<boolean> {
    try {
      const identity = await authenticator.admit(call);
      if (identity.actor) {
        if (socket.readyState !== socket.OPEN) return false;
        socket.once('close', guards.holdSocket(identity.actor));
        socket.once(
          'close',
          authenticator.watch(call.credentials, identity.actor, (reason) => refuse(socket, reason)),
        );
        return true;
      }
      await auditFailure(services, call, identity, { action: 'connect', writes: false }, identity.refusal);
      refuse(socket, identity.refusal);
    } catch (error) {
      refuse(socket, disclose(services, error, call.origin));
    }
    return false;
  }

  const protocol = makeServer<Record<string, unknown>, Connection>({
    onConnect({ extra: connection, connectionParams }) {
      connection.introduced();
      connection.call.credentials = credentialsOf(connectionParams ?? {}, connection.call.credentials);
      return admit(connection);
    },
    onSubscribe(context, id, params) {
      const { socket, call } = context.extra;
      // A client gives up on one operation by completing it, which takes it off this list.
      const isGone = () => socket.readyState !== socket.OPEN || !(id in context.subscriptions);
      const origin = { ...call.origin, requestId: services.newId(), isGone };
      return {
        schema,
        document: placeholder,
        contextValue: { id: idBehind(id), connection: context.extra, params, call: { ...call, origin } },
      };
    },
    async execute({ contextValue }) {
      const { id, connection, params, call } = contextValue as Request; // From onSubscribe.
      const outcome = await operations.run(params, call);
      return Symbol.asyncIterator in outcome ? relay(outcome, id, connection, services) : outcome;
    },
  });

  function upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    // A key among the upgrade's headers would stand for every mutation on the socket.
    const call = {
      ...callOf(request, () => services.newId(), guards.settings),
      idempotencyKey: undefined,
      socket: stream,
    };
    let introduced: () => void;
    try {
      assertSocketOrigin(request, guards.settings);
      stream.once('close', guards.holdConnection());
      introduced = guards.holdNewcomer(call.origin);
    } catch (error) {
      return refuseUpgrade(stream, disclose(services, error, call.origin), call.origin.requestId);
    }
    stream.once('close', () => {
      introduced();
      // It never sent `connection_init`. Nobody is left to tell that the rate is used up.
      if (!call.counted) authenticator.admit(call).catch(() => undefined);
    });
    sockets.handleUpgrade(request, stream, head, (socket) => serve({ socket, stream, call, introduced }));
  }

  function serve(connection: Connection): void {
    const { socket, stream, call } = connection;
    const messages = new SocketMessages();
    let unread = 0;
    /** A client that does not read its answers is not listened to, or it could have any number of them pile up. */
    async function answer(data: string): Promise<void> {
      const draining = send(socket, stream, withClientsId(data));
      if (!draining) return;
      if (unread++ === 0) socket.pause();
      await draining;
      if (--unread === 0) socket.resume();
    }
    const closed = protocol.opened(
      {
        protocol: socket.protocol,
        send: answer,
        close: (code, reason) => socket.close(code, reason),
        onMessage: (handle) =>
          socket.on('message', (data: Buffer) => {
            messages
              .receive(data.toString(), handle)
              .catch((error: unknown) => refuse(socket, disclose(services, error, call.origin)));
          }),
      },
      connection,
    );
    socket.on('error', (err) => services.log.debug({ err }, 'A socket failed'));
    services.metrics?.sockets.inc();
    socket.once('close', () => services.metrics?.sockets.dec());
    socket.on('pong', () => silent.delete(socket));
    socket.once('close', (code, reason) => void closed(code, reason.toString()));
  }

  const pinger = setInterval(() => {
    for (const socket of sockets.clients) {
      if (silent.has(socket)) socket.terminate();
      silent.add(socket);
      socket.ping();
    }
  }, PING_MS).unref();

  return {
    upgrade,
    close(): void {
      clearInterval(pinger);
      sockets.close();
      for (const socket of sockets.clients) socket.close(GOING_AWAY, 'This server is shutting down.');
    },
    terminate: () => sockets.clients.forEach((socket) => socket.terminate()),
  };
}

function send(socket: WebSocket, stream: Duplex, data: string): Promise<void> | undefined {
  if (socket.readyState !== socket.OPEN) return undefined;
  corkForTick(stream);
  if (socket.bufferedAmount < HIGH_WATER_BYTES) return void socket.send(data);
  return new Promise((resolve) => socket.send(data, () => resolve()));
}

/**
 * graphql-ws would serialise each result anew for each socket. So the results go straight to the socket, and it is
 * given a stream that only ends.
 */
function relay(
  results: AsyncGenerator<Resolved>,
  id: string,
  { socket, stream }: Connection,
  { metrics }: Services,
): AsyncIterableIterator<never> {
  const start = `{"id":${JSON.stringify(id)},"type":"next","payload":`;
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      for await (const result of results) {
        const draining = send(socket, stream, `${start}${textOf(result)}}`);
        metrics?.socketUpdates.inc();
        if (draining) await draining;
      }
      return { done: true, value: undefined };
    },
    async return() {
      await results.return(undefined);
      return { done: true, value: undefined };
    },
  };
}

/** Clients spell these as headers, in any case, and some nest them under `headers`. */
function credentialsOf(params: Record<string, unknown>, upgrade: Credentials): Credentials {
  const entries = Object.entries({ ...(isObject(params.headers) ? params.headers : {}), ...params });
  const find = (...names: string[]) =>
    entries.flatMap(([name, value]) =>
      names.includes(name.toLowerCase()) && typeof value === 'string' ? value : [],
    )[0];
  return {
    authorization: find('authorization') ?? upgrade.authorization,
    organizationId: find('x-organization-id', 'organizationid') ?? upgrade.organizationId,
  };
}
