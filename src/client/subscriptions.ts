import { overSocket, type Source } from './documents.js';
import { type Answer, asError, CaregateError, errorIn, hasCode, isTemporary } from './errors.js';
import { request } from './requests.js';
import type { Settings } from './settings.js';
import { openSocket, type Socket } from './socket.js';
import { backOff, pause } from './waiting.js';

export type ConnectionState = 'connecting' | 'live' | 'offline';

export interface SubscriptionOptions<Result> {
  /** An update's `cursor`, or `updateCursor`. Without one, updates begin by the time that the state is `live`. */
  after?: string | null;
  /** Called for each update, in order. If it throws, the subscription ends with `client_error`. */
  onUpdate: (data: Result) => void;
  /** The subscription has ended for good. After `cursor_expired`, fetch again and subscribe from a new cursor. */
  onError: (error: CaregateError) => void;
  /** Lets the subscription go on past an update in which a field failed. Without it, that ends the subscription. */
  onUpdateError?: (error: CaregateError) => void;
  /** `cause` comes with `offline`. */
  onState?: (state: ConnectionState, cause?: Error) => void;
  signal?: AbortSignal;
}

export interface Subscription {
  readonly state: ConnectionState;
  /** Where it would resume: after the last update that `onUpdate` has taken. */
  readonly cursor: string | undefined;
  /** No callback runs after this. */
  close(): void;
}

/** A subscription that has lasted this long was sound, so the back-off starts anew. */
const SETTLED_MS = 10_000;

const UPDATE_CURSOR = { id: undefined, text: '{ updateCursor }' };

/** A client's subscriptions, which share one socket. */
export function createSubscriber(settings: Settings) {
  const open = new Set<Subscription>();
  let shared: Socket | undefined;
  let renew = false;

  function currentSocket(): Socket {
    if (!shared || shared.closed) [shared, renew] = [openSocket(settings, renew), false];
    return shared;
  }

  /** Whether another attempt may end otherwise. */
  function mayResume(error: unknown, socket: Socket | undefined, byClose: boolean): boolean {
    if (hasCode(error, 'unauthenticated') && socket) {
      if (socket === shared) renew = true;
      return settings.canRenew && (socket.accepted || !socket.renewed);
    }
    // A change of role closes the socket. Only connecting again tells what the new one may do.
    if (hasCode(error, 'forbidden')) return byClose && socket?.accepted === true;
    // The cap on sockets may be filled by dead ones, which the server will drop.
    if (hasCode(error, 'limit_exceeded')) return byClose && socket?.accepted === false;
    return isTemporary(error) || (hasCode(error, 'internal_error') && !isAboutOneUpdate(error));
  }

  function subscribe<Result>(source: Source, given: unknown, options: SubscriptionOptions<Result>): Subscription {
    // Copied, so that what cannot be sent throws here, and later changes do not reach a resumed subscription.
    const variables = JSON.parse(JSON.stringify(given ?? {})) as Record<string, unknown>;
    const after = options.after ?? (typeof variables.after === 'string' ? variables.after : undefined);
    // A document without its text can only be taken at its caller's word.
    const resumes = source.text === undefined ? after !== undefined : /\$after\s*:/.test(source.text);
    if (after !== undefined && !resumes)
      throw new TypeError('To start from a cursor, the subscription must declare $after and pass it as "after".');

    const life = new AbortController();
    const subscription = { state: 'connecting' as ConnectionState, cursor: after, close };
    let failures = 0;
    let stop = () => {};

    function close(): void {
      life.abort();
      stop();
      open.delete(subscription);
      options.signal?.removeEventListener('abort', close);
    }

    function report(state: ConnectionState, cause?: Error): void {
      if (life.signal.aborted) return;
      subscription.state = state;
      options.onState?.(state, cause);
    }

    function take(answer: Answer): void {
      const error = errorIn(answer);
      const cursor = cursorIn(answer.data);
      if (error) {
        if (!options.onUpdateError || isTemporary(error) || !isAboutOneUpdate(error)) throw error;
        options.onUpdateError(error);
      } else {
        if (resumes && cursor === undefined) throw new TypeError('To resume, the subscription must select "cursor".');
        options.onUpdate(answer.data as Result); // The document's own type.
      }
      subscription.cursor = cursor ?? subscription.cursor;
      failures = 0;
    }

    /** Runs until something ends it. */
    function listen(socket: Socket): Promise<{ error: unknown; byClose: boolean }> {
      return new Promise((resolve) => {
        const end = (error: unknown) => {
          const byClose = socket.closed;
          // The socket's token is the one that was refused.
          if (error instanceof CaregateError && error.code === 'unauthenticated') socket.drop(error);
          leave();
          resolve({ error, byClose });
        };
        const guarded = (action: () => void) => {
          try {
            action();
          } catch (error) {
            end(error);
          }
        };
        const { cursor } = subscription;
        const leave = socket.start(
          { ...overSocket(source), variables: cursor === undefined ? variables : { ...variables, after: cursor } },
          {
            started: () => guarded(() => report('live')),
            result: (answer) => guarded(() => take(answer)),
            ended: end,
          },
        );
        stop = () => end(undefined);
      });
    }

    /** With a cursor from the start, a connection that is cut before the first update loses nothing. */
    async function findStart(): Promise<void> {
      try {
        const data = await request(settings, UPDATE_CURSOR, {}, true, { signal: life.signal, retries: 0 });
        subscription.cursor = (data as { updateCursor: string }).updateCursor; // What was selected.
      } catch (error) {
        // A key that may run only its registered operations does without. Any other refusal will come again.
        if (isTemporary(error)) throw error;
      }
    }

    async function attempt(): Promise<{ error: unknown; again: boolean }> {
      try {
        if (resumes && subscription.cursor === undefined) await findStart();
      } catch (error) {
        return { error, again: true };
      }
      if (life.signal.aborted) return { error: undefined, again: false };
      const socket = currentSocket();
      const began = Date.now();
      const { error, byClose } = await listen(socket);
      if (socket.accepted && Date.now() - began > SETTLED_MS) failures = 0;
      return { error, again: mayResume(error, socket, byClose) };
    }

    async function run(): Promise<void> {
      // The caller must hold the subscription before any callback runs.
      await Promise.resolve();
      while (!life.signal.aborted) {
        report('connecting');
        const { error, again } = await attempt();
        report('offline', asError(error));
        if (!again) throw error;
        await pause(backOff(settings, failures++, error), life.signal);
      }
    }

    open.add(subscription);
    options.signal?.addEventListener('abort', close);
    if (options.signal?.aborted) close();
    void run().catch((error: unknown) => {
      if (life.signal.aborted) return;
      close();
      const ours = error instanceof CaregateError;
      options.onError(ours ? error : new CaregateError('client_error', asError(error).message, { cause: error }));
    });
    return subscription;
  }

  return { subscribe, close: () => open.forEach((subscription) => subscription.close()) };
}

/** The error of a field below the subscription's own. */
const isAboutOneUpdate = (error: unknown) => error instanceof CaregateError && (error.errors[0]?.path?.length ?? 0) > 1;

/** A subscription has one root field. */
function cursorIn(data: unknown): string | undefined {
  const [update] = Object.values(data ?? {}) as ({ cursor?: unknown } | null)[]; // Checked below.
  return typeof update?.cursor === 'string' ? update.cursor : undefined;
}
