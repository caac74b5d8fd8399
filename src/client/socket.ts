import { type Answer, CaregateError, type ResponseError } from './errors.js';
import type { Settings } from './settings.js';

/**
 * One connection in the graphql-ws protocol. That package's own client is not used, as it cannot give up on a
 * connection that hangs while opening, and resubscribes with the variables, and so the cursor, that it began with.
 */

/** What the standard WebSocket and that of `ws` have in common. */
interface Wire {
  onopen: (() => void) | null;
  onmessage: ((event: { data: unknown }) => void) | null;
  onerror: ((event: { message?: string }) => void) | null;
  onclose: ((event: { code: number; reason: string }) => void) | null;
  send(text: string): void;
  close(code: number): void;
  terminate?(): void;
}

type WireClass = new (url: string, protocol: string) => Wire;

type Message =
  | { type: 'connection_ack' | 'ping' | 'pong' }
  | { type: 'next'; id: string; payload: Answer }
  | { type: 'error'; id: string; payload: ResponseError[] }
  | { type: 'complete'; id: string };

export interface Listener {
  /** The server has accepted the connection, and the operation has been sent. */
  started(): void;
  result(answer: Answer): void;
  ended(error: CaregateError): void;
}

export interface Socket {
  /** Whether the server accepted the credential, even if it has closed the connection since. */
  readonly accepted: boolean;
  /** Whether it began by asking for a new token. */
  readonly renewed: boolean;
  readonly closed: boolean;
  /** Gives a function that stops the operation. The connection closes with its last one. */
  start(payload: object, listener: Listener): () => void;
  /** Ends every operation with this error. */
  drop(error: CaregateError): void;
}

const NORMAL_CLOSURE = 1000;
const MESSAGE_TOO_BIG = 1009;
const BAD_REQUEST = 4400;

/** Node 20 has no WebSocket. For a browser, a bundler resolves `ws` to a stub that is never loaded. */
async function wireClass(): Promise<WireClass> {
  const { WebSocket } = globalThis as { WebSocket?: unknown };
  return (WebSocket ?? (await import('ws')).default) as WireClass; // Either has what Wire lists.
}

export function openSocket(settings: Settings, renew: boolean): Socket {
  const operations = new Map<string, { payload: object; listener: Listener }>();
  const url = settings.url.replace(/^http/, 'ws');
  const lost = (why: string) => new CaregateError('network_error', `The connection to ${url} failed: ${why}`);
  let wire: Wire | undefined;
  let ids = 0;
  let silent = false;
  const send = (message: object) => wire?.send(JSON.stringify(message));

  // A network that goes away closes nothing, and a browser does not show the server's own pings.
  const pinger = setInterval(() => {
    if (silent) return socket.drop(lost(`no answer in ${settings.keepAliveMs} ms`));
    silent = true;
    if (socket.accepted) send({ type: 'ping' });
  }, settings.keepAliveMs);

  function close(): void {
    if (socket.closed) return;
    socket.closed = true;
    clearInterval(pinger);
    wire?.close(NORMAL_CLOSURE);
    // Otherwise a dead connection would keep Node running while `ws` waits for the other side's farewell.
    wire?.terminate?.();
  }

  function subscribe(id: string): void {
    const operation = operations.get(id);
    if (!operation) return;
    send({ id, type: 'subscribe', payload: operation.payload });
    operation.listener.started();
  }

  function receive(message: Message): void {
    silent = false;
    const listener = 'id' in message ? operations.get(message.id)?.listener : undefined;
    switch (message.type) {
      case 'connection_ack':
        socket.accepted = true;
        return [...operations.keys()].forEach(subscribe);
      case 'ping':
        return send({ type: 'pong' });
      case 'pong':
        return;
      case 'next':
        return listener?.result(message.payload);
      case 'error':
        return listener?.result({ errors: message.payload });
      case 'complete':
        return listener?.ended(new CaregateError('unavailable', 'The server ended the subscription.'));
    }
  }

  async function connect(): Promise<void> {
    const [Wire, headers] = await Promise.all([wireClass(), settings.headers(renew)]);
    if (socket.closed) return;
    wire = new Wire(url, 'graphql-transport-ws');
    wire.onopen = () => send({ type: 'connection_init', payload: headers });
    wire.onerror = ({ message }) => socket.drop(lost(message ?? 'it was refused or cut'));
    wire.onclose = ({ code, reason }) => socket.drop(refusalIn(code, reason) ?? lost(reason || `close code ${code}`));
    wire.onmessage = ({ data }) => {
      const message = parse(data);
      if (!message) socket.drop(new CaregateError('bad_response', `${url} does not answer as Caregate does.`));
      else if (!socket.closed) receive(message);
    };
  }

  const socket = {
    accepted: false,
    renewed: renew,
    closed: false,
    start(payload: object, listener: Listener) {
      const id = String(++ids);
      operations.set(id, { payload, listener });
      // Later, so that the caller holds the function that stops it before it hears anything.
      if (socket.accepted) queueMicrotask(() => subscribe(id));
      return () => {
        if (!operations.delete(id)) return;
        if (socket.accepted) send({ id, type: 'complete' });
        // Not at once, so that a view that replaces its subscription keeps the connection.
        setTimeout(() => operations.size === 0 && close());
      };
    },
    drop(error: CaregateError) {
      if (socket.closed) return;
      close();
      const listeners = [...operations.values()].map(({ listener }) => listener);
      operations.clear();
      for (const listener of listeners) listener.ended(error);
    },
  };
  connect().catch((error: unknown) => socket.drop(error instanceof CaregateError ? error : lost(String(error))));
  return socket;
}

function parse(data: unknown): Message | undefined {
  try {
    const message: unknown = JSON.parse(String(data));
    return typeof message === 'object' && message && 'type' in message ? (message as Message) : undefined; // The protocol's.
  } catch {
    return undefined;
  }
}

/** Where the server closes for a cause, the reason reads `<error code>: <message>`. */
function refusalIn(closeCode: number, reason: string): CaregateError | undefined {
  const [, code, message = ''] = /^([a-z_]+): (.*)$/.exec(reason) ?? [];
  if (code !== undefined) return new CaregateError(code, message);
  const ourFault = closeCode === BAD_REQUEST || closeCode === MESSAGE_TOO_BIG;
  return ourFault ? new CaregateError('bad_request', reason || 'The server refused a message.') : undefined;
}
